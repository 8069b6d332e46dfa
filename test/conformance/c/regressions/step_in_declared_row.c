/* `step` moves within a declared row, so no check may ask for it to exceed the distance between planes.
 * expect: same */
#include "case.h"

void receive_face(float u[9][10][11], int n, int step, int peer) {
  float in[64];
  int k = 0;
  MPI_Recv(in, n * n, MPI_FLOAT, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int y = 0; y < n; y++)
    for (int z = 0; z < n; z++) u[z][y * step][0] = in[k++];
}

int main(void) {
  int rank = case_start(), size;
  float u[9][10][11], mine[64];
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  case_fill_float(&u[0][0][0], 990);
  case_fill_float(mine, 64);
  if (rank == 0) MPI_Send(mine, 4 * size * size, MPI_FLOAT, 1, 0, MPI_COMM_WORLD);
  else receive_face(u, 2 * size, size, 0);
  case_digest(u, sizeof u);
  return case_finish();
}
