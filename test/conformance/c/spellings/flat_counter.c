/* One counter is taken apart into a row and a column.
 * expect: direct list<=0 */
#include "case.h"

static double ghosts[64];

static void exchange(double *u, int nx, int ny, int peer) {
  double out[128], in[128];
  int width = nx / 3;
  for (int k = 0; k < ny * width; k++) out[k] = u[(k / width) * nx + width + k % width];
  MPI_Sendrecv(out, ny * width, MPI_DOUBLE, peer, 0, in, ny * width, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int k = 0; k < ny * width; k++) {
    int row = k / width, column = k % width;
    u[row * nx + column] = in[k];
  }
  int layers = ny / 4, rows = 3, plane = rows * width;
  for (int k = 0; k < layers * rows * width; k++) out[k] = u[(k / plane) * 5 * nx + (k % plane) / width * nx + k % plane % width];
  MPI_Sendrecv(out, layers * plane, MPI_DOUBLE, peer, 0, ghosts, layers * plane, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}

int main(void) {
  int peer = 1 - case_start();
  static double u[400];
  case_fill(u, 400);
  case_fill(ghosts, 64);
  for (int step = 0; step < STEPS; step++) exchange(u, 7, 9 + step % 3, peer);
  case_digest(u, sizeof u);
  case_digest(ghosts, sizeof ghosts);
  return case_finish();
}
