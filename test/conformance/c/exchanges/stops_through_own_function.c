/* A variadic function reports an error and stops. It may change every global, but nothing runs after it.
 * expect: direct */
#include <stdarg.h>
#include "case.h"

int nx = 7, ny = 9, errors;

void fatal(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  vfprintf(stderr, format, arguments);
  va_end(arguments);
  nx = ny = 0;
  errors++;
  MPI_Abort(MPI_COMM_WORLD, 1);
}

static void exchange(const double *u, double *ghosts, int peer) {
  double out[64];
  for (int j = 0; j < ny; j++) out[j] = u[j * nx];
  if (peer < 0) fatal("no peer: %d\n", peer);
  MPI_Sendrecv(out, ny, MPI_DOUBLE, peer, 0, ghosts, ny, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}

int main(void) {
  int peer = 1 - case_start();
  static double u[63], ghosts[9];
  case_fill(u, 63);
  case_fill(ghosts, 9);
  for (int step = 0; step < STEPS; step++) exchange(u, ghosts, peer);
  case_digest(ghosts, sizeof ghosts);
  return case_finish();
}
