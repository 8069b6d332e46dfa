/* Two slots are the same variable, so the pointer that is read from one before the loop is the grid.
 * expect: same */
#include "case.h"

#define NY 10
#define NX 8

static double got[NY], other[NY * NX];

static void exchange(double *u, double **slot, double **same, int peer) {
  double out[NY];
  *slot = other;
  *same = u;
  double *w = *slot;
  for (int j = 0; j < NY; j++) out[j] = u[j * NX + 1];
  w[1] = -1;
  MPI_Sendrecv(out, NY, MPI_DOUBLE, peer, 0, got, NY, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}

int main(void) {
  int rank = case_start();
  double *u = malloc(NY * NX * sizeof *u), *p;
  for (int i = 0; i < NY * NX; i++) u[i] = rank * 1000 + i;
  exchange(u, &p, &p, 1 - rank);
  case_digest(got, sizeof got);
  return case_finish();
}
