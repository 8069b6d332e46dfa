/* The shape of NAS LU's border exchange: one loop nest fills two halves of the buffer through derived
 * induction variables, so it has to be split. Result: hvector of hvector of vector.
 * expect: direct list<=0 cached */
#include "case.h"
#include "packlift.h"

static void exchange(double *g, int nx, int ny, int nz, int px, int py, int rank) {
  if (rank == 0) {
    pl_send(&g[10 * (px + 4) + 5 * nx], 1,
            pl_hvector(2, 1, 5 * sizeof(double),
                       pl_hvector(nz, 1, sizeof(double) * 5 * (px + 4) * (py + 4),
                                  pl_vector(ny, 5, 5 * (px + 4), MPI_DOUBLE))),
            1, 7, MPI_COMM_WORLD);
  } else {
    MPI_Status status;
    pl_require((px >= -2 && py >= ny - 4) || nz < 1 || ny < 1);
    pl_recv(&g[10 * (px + 4)], 1,
            pl_hvector(2, 1, 5 * sizeof(double),
                       pl_hvector(nz, 1, sizeof(double) * 5 * (px + 4) * (py + 4),
                                  pl_vector(ny, 5, 5 * (px + 4), MPI_DOUBLE))),
            0, 7, MPI_COMM_WORLD, &status);
  }
}

int main(void) {
  int rank = case_start();
  size_t count = 6 * (9 + 4) * (8 + 4) * 5;
  double *g = malloc(count * sizeof *g);
  case_fill(g, count);
  for (int step = 0; step < STEPS; step++) {
    exchange(g, 7, 9, 6, 8, 9, rank);
    case_digest(g, count * sizeof *g);
  }
  return case_finish();
}
