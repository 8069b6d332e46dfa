/* The copied values are members of records inside a record.
 * expect: direct */
#include "case.h"

struct cell { struct { double x, y; } velocity; struct { double mass, heat; } state; };

static void exchange(double *u, int nx, int ny, int peer) {
  struct cell *grid = (struct cell *)u;
  double out[128], in[128];
  int n = 0;
  for (int j = 0; j < ny; j++) {
    out[n++] = grid[j * nx + 1].velocity.x;
    out[n++] = grid[j * nx + 1].velocity.y;
    out[n++] = grid[j * nx + 1].state.heat;
  }
  MPI_Sendrecv(out, n, MPI_DOUBLE, peer, 0, in, n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  n = 0;
  for (int j = 0; j < ny; j++) {
    grid[j * nx].velocity.x = in[n++];
    grid[j * nx].velocity.y = in[n++];
    grid[j * nx].state.heat = in[n++];
  }
}

int main(void) {
  int peer = 1 - case_start();
  static double u[400];
  case_fill(u, 400);
  for (int step = 0; step < STEPS; step++) exchange(u, 7, 9 + step % 3, peer);
  case_digest(u, sizeof u);
  return case_finish();
}
