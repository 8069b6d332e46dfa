/* The strides are worked out at set-up. The second grid has them in the other order than the loops.
 * expect: same fixes>=2 */
#include "case.h"

typedef struct {
  int nx, ny, nz;
  size_t line, plane;
} Grid;

static void exchange(double *w, const Grid *g, int peer) {
  int count = g->ny * g->nz, n = 0;
  double *out = malloc(count * sizeof *out), *in = malloc(count * sizeof *in);
  for (int k = 0; k < g->nz; k++)
    for (int j = 0; j < g->ny; j++) out[n++] = w[k * g->plane + j * g->line + 1];
  MPI_Sendrecv(out, count, MPI_DOUBLE, peer, 0, in, count, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  n = 0;
  for (int k = 0; k < g->nz; k++)
    for (int j = 0; j < g->ny; j++) w[k * g->plane + j * g->line + g->nx - 1] = in[n++];
  free(out);
  free(in);
}

int main(void) {
  int peer = 1 - case_start();
  static double w[210];
  Grid grids[] = {{5, 6, 7, 5, 30}, {5, 6, 7, 35, 5}, {5, 6, 7, 5, 5}};
  case_fill(w, 210);
  for (int step = 0; step < STEPS; step++) {
    exchange(w, &grids[step % 3], peer);
    w[5 * step + 1] += w[5 * step + 4];
  }
  case_digest(w, sizeof w);
  return case_finish();
}
