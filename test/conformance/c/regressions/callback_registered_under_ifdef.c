/* A reduction that writes the grid is registered only when OWN_OP is defined.
 * expect: same also=-DOWN_OP */
#include "case.h"

#define NY 10
#define NX 8

static int work;
static double got[NY], mine[NY], u[NY * NX];
void sum(void *a, void *b, int *n, MPI_Datatype *t) { *(int *)b += *(int *)a; u[1] = -1; }

int main(void) {
  int rank = case_start(), peer = 1 - rank;

  for (int i = 0; i < NY * NX; i++) u[i] = rank * 1000 + i;
  for (int i = 0; i < NY; i++) mine[i] = rank * 77 + i + 0.5;
  double out[NY];
  MPI_Op op = MPI_SUM;
  int a = 1, b = 2;
#ifdef OWN_OP
  MPI_Op_create(sum, 1, &op);
#endif
  for (int j = 0; j < NY; j++) out[j] = u[j * NX + 1];
  MPI_Reduce_local(&a, &b, 1, MPI_INT, op);
  MPI_Sendrecv(out, NY, MPI_DOUBLE, peer, 0, got, NY, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  double total = 0;
  for (int i = 0; i < NY * NX; i++) total += u[i] * (i + 1);
  for (int i = 0; i < NY; i++) total += got[i] * (i + 3);
  total += work;
  case_digest(&total, sizeof total);
  return case_finish();
}
