/* The buffer is scratch space after the send, but the sum takes one element that is left from packing.
 * expect: same */
#include "case.h"

static double exchange(const double *u, double *ghosts, int nx, int ny, int peer) {
  double buffer[32], sum = 0;
  for (int j = 0; j < ny; j++) buffer[j] = u[j * nx + 1];
  MPI_Sendrecv(buffer, ny, MPI_DOUBLE, peer, 0, ghosts, ny, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int i = 0; i < nx; i++) buffer[i] = u[i] * u[i];
  for (int i = 0; i <= nx; i++) sum += buffer[i];
  return sum;
}

int main(void) {
  int peer = 1 - case_start();
  static double u[63], ghosts[9];
  case_fill(u, 63);
  case_fill(ghosts, 9);
  for (int step = 0; step < STEPS; step++) {
    double sum = exchange(u, ghosts, 7, 9, peer);
    case_digest(&sum, sizeof sum);
    u[1] += ghosts[2];
  }
  case_digest(ghosts, sizeof ghosts);
  return case_finish();
}
