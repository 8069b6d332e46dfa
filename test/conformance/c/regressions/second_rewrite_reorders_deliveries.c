/* Two receives that share a corner are completed together and unpacked in the opposite order.
 * expect: same fixes>=1 */
#include "case.h"

#define NY 10
#define NX 8

static int work;
static double got[NY], mine[NY];


int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double *u = malloc(NY * NX * sizeof *u);
  for (int i = 0; i < NY * NX; i++) u[i] = rank * 1000 + i;
  for (int i = 0; i < NY; i++) mine[i] = rank * 77 + i + 0.5;
  double a[NY], b[NX];
  MPI_Request r[2];
  MPI_Irecv(a, NY, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, &r[0]);
  MPI_Irecv(b, NX, MPI_DOUBLE, peer, 1, MPI_COMM_WORLD, &r[1]);
  MPI_Send(mine, NY, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD);
  MPI_Send(mine + 1, NX, MPI_DOUBLE, peer, 1, MPI_COMM_WORLD);
  got[0] = u[1] * 2;
  MPI_Waitall(2, r, MPI_STATUSES_IGNORE);
  for (int i = 0; i < NX; i++) u[i] = b[i];
  for (int j = 0; j < NY; j++) u[j * NX + 1] = a[j];
  double total = 0;
  for (int i = 0; i < NY * NX; i++) total += u[i] * (i + 1);
  for (int i = 0; i < NY; i++) total += got[i] * (i + 3);
  total += work;
  case_digest(&total, sizeof total);
  return case_finish();
}
