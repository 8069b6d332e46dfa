/* An allocator calls a logging routine that reads the ghost column between the wait and the unpack loop.
 * expect: same */
#include "case.h"

#define NY 10
#define NX 8

static int work;
static double got[NY], mine[NY], u[NY * NX];
static void note(void) { got[0] = u[1] * 2; }
static void *grab(size_t n) { note(); return malloc(n); }

int main(void) {
  int rank = case_start(), peer = 1 - rank;

  for (int i = 0; i < NY * NX; i++) u[i] = rank * 1000 + i;
  for (int i = 0; i < NY; i++) mine[i] = rank * 77 + i + 0.5;
  double in[NY];
  MPI_Request req;
  
  MPI_Irecv(in, NY, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, &req);
  MPI_Send(mine, NY, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD);
  
  MPI_Wait(&req, MPI_STATUS_IGNORE);
  double *t = grab(8);
  for (int j = 0; j < NY; j++) u[j * NX + 1] = in[j];
  free(t);
  double total = 0;
  for (int i = 0; i < NY * NX; i++) total += u[i] * (i + 1);
  for (int i = 0; i < NY; i++) total += got[i] * (i + 3);
  total += work;
  case_digest(&total, sizeof total);
  return case_finish();
}
