/* One caller of the helper packs an array into itself, so that later copies read earlier ones.
 * expect: same flags=--staged */
#include "case.h"

static void pack(double *out, const double *u, int nx, int ny) {
  for (int j = 0; j < ny; j++) out[j] = u[j * nx + 1];
}

static void exchange(double *u, int nx, int ny, int peer) {
  double out[32];
  pack(out, u, nx, ny);
  MPI_Sendrecv(out, ny, MPI_DOUBLE, peer, 0, u + 100, ny, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  case_digest(out, ny * sizeof *out);
  pack(u + 8, u, nx, ny);
}

int main(void) {
  int peer = 1 - case_start();
  static double u[200];
  case_fill(u, 200);
  for (int ny = 0; ny < 9; ny += 4) exchange(u, 7, ny, peer);
  case_digest(u, sizeof u);
  return case_finish();
}
