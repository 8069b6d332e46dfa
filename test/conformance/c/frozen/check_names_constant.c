/* The check that rows are apart has to follow `row`, and not hold on to its 9.
 * expect: direct */
#include "case.h"

static void receive_rows(double *u, int pitch, int ny, int peer) {
  const int row = 9;
  double in[64];
  int k = 0;
  MPI_Recv(in, ny * row, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int y = 0; y < ny; y++)
    for (int x = 0; x < row; x++) u[y * pitch + x] = in[k++];
}

int main(void) {
  int rank = case_start(), size, sent = 9;
  double u[100], mine[64];
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  case_fill(u, 100);
  case_fill(mine, 64);
  if (rank == 0) MPI_Send(mine, 4 * sent, MPI_DOUBLE, 1, 0, MPI_COMM_WORLD);
  else receive_rows(u, sent + size, 4, 0);
  case_digest(u, sizeof u);
  return case_finish();
}
