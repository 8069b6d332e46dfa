/* A reduction sets a flag that guards a write to the grid between the loop and the send.
 * expect: same */
#include "case.h"

#define NY 10
#define NX 8

static int work;
static double got[NY], mine[NY];
static int overflow;
static void sum(void *a, void *b, int *n, MPI_Datatype *t) { *(int *)b += *(int *)a; overflow = 1; }

int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double *u = malloc(NY * NX * sizeof *u);
  for (int i = 0; i < NY * NX; i++) u[i] = rank * 1000 + i;
  for (int i = 0; i < NY; i++) mine[i] = rank * 77 + i + 0.5;
  double out[NY];
  MPI_Op op;
  int a = 1, b = 2;
  MPI_Op_create(sum, 1, &op);
  overflow = 0;
  for (int j = 0; j < NY; j++) out[j] = u[j * NX + 1];
  MPI_Reduce_local(&a, &b, 1, MPI_INT, op);
  if (overflow) u[1] = -1;
  MPI_Sendrecv(out, NY, MPI_DOUBLE, peer, 0, got, NY, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  double total = 0;
  for (int i = 0; i < NY * NX; i++) total += u[i] * (i + 1);
  for (int i = 0; i < NY; i++) total += got[i] * (i + 3);
  total += work;
  case_digest(&total, sizeof total);
  return case_finish();
}
