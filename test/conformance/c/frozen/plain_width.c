/* The halo width is a plain macro with the value 1, which hides its loop and its factor.
 * expect: direct */
#include "case.h"

#define NG 1
#define PITCH (8 + 2 * NG)

static void exchange(double *u, int n, int peer) {
  double out[64], in[64];
  for (int j = 0; j < n; j++)
    for (int i = 0; i < NG; i++) out[j * NG + i] = u[j * PITCH + 8 + i];
  MPI_Sendrecv(out, n * NG, MPI_DOUBLE, peer, 0, in, n * NG, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int j = 0; j < n; j++)
    for (int i = 0; i < NG; i++) u[j * PITCH + i] = in[j * NG + i];
}

int main(void) {
  int peer = 1 - case_start();
  static double u[2048];
  case_fill(u, 2048);
  for (int step = 0; step < STEPS; step++) exchange(u, 5, peer);
  case_digest(u, sizeof u);
  return case_finish();
}
