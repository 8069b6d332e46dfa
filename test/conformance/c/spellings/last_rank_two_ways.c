/* The receive and the unpack test for the last rank in different words.
 * expect: direct */
#include "case.h"

static void exchange(double *u, int nx, int ny, int peer) {
  double out[128], in[128];
  int rank = 1 - peer, size;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  if (rank > 0) for (int j = 0; j < ny; j++) out[j] = u[j * nx + 1];
  if (rank != 0) MPI_Send(out, ny, MPI_DOUBLE, rank - 1, 0, MPI_COMM_WORLD);
  if (rank < size - 1) MPI_Recv(in, ny, MPI_DOUBLE, rank + 1, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  if (rank != size - 1) for (int j = 0; j < ny; j++) u[j * nx] = in[j];
}

int main(void) {
  int peer = 1 - case_start();
  static double u[400];
  case_fill(u, 400);
  for (int step = 0; step < STEPS; step++) exchange(u, 7, 9 + step % 3, peer);
  case_digest(u, sizeof u);
  return case_finish();
}
