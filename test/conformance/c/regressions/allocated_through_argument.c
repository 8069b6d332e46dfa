/* The buffer comes from posix_memalign, and another function reads it through a copy of the pointer.
 * expect: same */
#define _POSIX_C_SOURCE 200112L
#include "case.h"

static double *kept;

static void exchange(double *u, double *v, int n, int peer) {
  double *out;
  if (posix_memalign((void **)&out, 64, n * sizeof *out)) exit(1);
  kept = out;
  for (int i = 0; i < n; i++) out[i] = u[3 * i];
  MPI_Sendrecv(out, n, MPI_DOUBLE, peer, 0, v, n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}

int main(void) {
  int peer = 1 - case_start();
  double u[24], v[8];
  case_fill(u, 24);
  case_fill(v, 8);
  exchange(u, v, 8, peer);
  case_digest(v, sizeof v);
  case_digest(kept, 8 * sizeof *kept);
  return case_finish();
}
