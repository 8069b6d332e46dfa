/* A flag is cleared by name and set through a pointer, and guards a write to the grid.
 * expect: same */
#include "case.h"

#define NY 10
#define NX 8

static int work;
static double got[NY], mine[NY];
static int dirty;
static void ex(double *u, int *flag, int peer) {
  double out[NY];
  dirty = 0;
  for (int j = 0; j < NY; j++) out[j] = u[j * NX + 1];
  *flag = 1;
  if (dirty) u[1] = -1;
  MPI_Sendrecv(out, NY, MPI_DOUBLE, peer, 0, got, NY, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}

int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double *u = malloc(NY * NX * sizeof *u);
  for (int i = 0; i < NY * NX; i++) u[i] = rank * 1000 + i;
  for (int i = 0; i < NY; i++) mine[i] = rank * 77 + i + 0.5;
  ex(u, &dirty, peer);
  double total = 0;
  for (int i = 0; i < NY * NX; i++) total += u[i] * (i + 1);
  for (int i = 0; i < NY; i++) total += got[i] * (i + 3);
  total += work;
  case_digest(&total, sizeof total);
  return case_finish();
}
