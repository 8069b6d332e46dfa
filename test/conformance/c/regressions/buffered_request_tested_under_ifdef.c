/* Under POLL the receive's request is tested while the grid is worked on.
 * expect: same also=-DPOLL */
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
  double in[NY];
  MPI_Request req;
  
  MPI_Irecv(in, NY, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, &req);
  MPI_Send(mine, NY, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD);
  got[0] = u[1] * 2;
#ifdef POLL
  for (int done = 0; !done;) MPI_Test(&req, &done, MPI_STATUS_IGNORE);
#endif
  MPI_Wait(&req, MPI_STATUS_IGNORE);
  
  for (int j = 0; j < NY; j++) u[j * NX + 1] = in[j];
  double total = 0;
  for (int i = 0; i < NY * NX; i++) total += u[i] * (i + 1);
  for (int i = 0; i < NY; i++) total += got[i] * (i + 3);
  total += work;
  case_digest(&total, sizeof total);
  return case_finish();
}
