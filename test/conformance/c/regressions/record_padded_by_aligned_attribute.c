/* An attribute on the record pads three doubles to 32 bytes. The count comes from sizeof, so the message holds the
 * padding too.
 * expect: same */
#include "case.h"

typedef struct { double a, b, c; } __attribute__((aligned(32))) Cell;

static void exchange(Cell *grid, int nx, int ny, int peer) {
  Cell out[32] = {0}, in[32];
  for (int j = 0; j < ny; j++) { out[j].a = grid[j * nx + 1].a; out[j].b = grid[j * nx + 1].b; out[j].c = grid[j * nx + 1].c; }
  MPI_Sendrecv(out, ny * sizeof(Cell) / sizeof(double), MPI_DOUBLE, peer, 0, in, ny * sizeof(Cell) / sizeof(double), MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int j = 0; j < ny; j++) { grid[j * nx].a = in[j].a; grid[j * nx].b = in[j].b; grid[j * nx].c = in[j].c; }
}

int main(void) {
  int peer = 1 - case_start();
  static Cell grid[63];
  case_fill((double *)grid, sizeof grid / (sizeof(double)));
  exchange(grid, 7, 9, peer);
  case_digest(grid, sizeof grid);
  return case_finish();
}
