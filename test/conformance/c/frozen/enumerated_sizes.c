/* Sizes are enumerators, and one reaches its loop only as an argument. They are equal by chance.
 * expect: direct */
#include "case.h"

enum { WIDTH = 2, PITCH = 2 };

static double ghosts[128];

static void send_strip(double *u, int n, int width, int peer) {
  double out[64];
  for (int j = 0; j < n; j++)
    for (int i = 0; i < width; i++) out[j * width + i] = u[j * PITCH + i];
  MPI_Sendrecv(out, n * width, MPI_DOUBLE, peer, 0, ghosts, n * width, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}

static void exchange(double *u, int n, int peer) { send_strip(u, n, WIDTH, peer); }

int main(void) {
  int peer = 1 - case_start();
  static double u[2048];
  case_fill(u, 2048);
  case_fill(ghosts, 128);
  for (int step = 0; step < STEPS; step++) exchange(u, 5, peer);
  case_digest(u, sizeof u);
  case_digest(ghosts, sizeof ghosts);
  return case_finish();
}
