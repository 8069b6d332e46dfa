/* The buffer's positions repeat a macro's value as a literal.
 * expect: direct */
#include "case.h"

#define NVAR 3

static void exchange(double *u, int n, int peer) {
  double out[64], in[64];
  for (int j = 0; j < n; j++)
    for (int k = 0; k < NVAR; k++) out[3 * j + k] = u[32 * j + k];
  MPI_Sendrecv(out, 3 * n, MPI_DOUBLE, peer, 0, in, NVAR * n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int j = 0; j < n; j++)
    for (int k = 0; k < NVAR; k++) u[32 * j + 16 + k] = in[3 * j + k];
}

int main(void) {
  int peer = 1 - case_start();
  static double u[2048];
  case_fill(u, 2048);
  for (int step = 0; step < STEPS; step++) exchange(u, 5, peer);
  case_digest(u, sizeof u);
  return case_finish();
}
