/* With a depth of 1, `count` equals the number of rows, but it is no word for that number.
 * expect: direct */
#include "case.h"

#define GHOST 1

static void receive_slab(double *u, int ny, int nx, int peer) {
  const int depth = 1;
  int count = depth * (ny - 2 * GHOST), k = 0;
  double in[64];
  MPI_Recv(in, count, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int z = 0; z < depth; z++)
    for (int y = GHOST; y < ny - GHOST; y++) u[(z * ny + y) * nx + 1] = in[k++];
}

int main(void) {
  int rank = case_start(), sent = 1;
  double u[600], mine[64];
  case_fill(u, 600);
  case_fill(mine, 64);
  if (rank == 0) MPI_Send(mine, sent * 8, MPI_DOUBLE, 1, 0, MPI_COMM_WORLD);
  else receive_slab(u, 10, 7, 0);
  case_digest(u, sizeof u);
  return case_finish();
}
