/* With a width of 1, a loop that runs backwards starts at the layer's first cell. With any other it does not.
 * expect: direct */
#include "case.h"

static void send_layer(const double *u, int ny, int nx, int peer) {
  const int width = 1;
  double out[64];
  for (int y = 0; y < ny; y++)
    for (int x = nx - width - 1; x >= nx - 2 * width; x--) out[y * width + x - (nx - 2 * width)] = u[y * nx + x];
  MPI_Send(out, ny * width, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD);
}

int main(void) {
  int rank = case_start();
  double u[70], theirs[64];
  case_fill(u, 70);
  case_fill(theirs, 64);
  if (rank == 0) send_layer(u, 10, 7, 1);
  else MPI_Recv(theirs, 64, MPI_DOUBLE, 0, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  case_digest(theirs, sizeof theirs);
  return case_finish();
}
