/* Every rank packs its tile. The root unpacks its own from the same buffer, and then those that it receives.
 * expect: direct ranks=3 */
#include "case.h"

static void collect(double *all, const double *u, int nx, int ny, int rank, int size) {
  double *tile = malloc(nx * ny * sizeof *tile);
  for (int j = 0; j < ny; j++)
    for (int i = 0; i < nx; i++) tile[j * nx + i] = u[(j + 1) * (nx + 2) + i + 1];
  if (rank == 0) {
    for (int p = 0; p < size; p++) {
      if (p > 0) MPI_Recv(tile, nx * ny, MPI_DOUBLE, p, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
      for (int j = 0; j < ny; j++)
        for (int i = 0; i < nx; i++) all[j * nx * size + p * nx + i] = tile[j * nx + i];
    }
  } else
    MPI_Send(tile, nx * ny, MPI_DOUBLE, 0, 0, MPI_COMM_WORLD);
  free(tile);
}

int main(void) {
  int rank = case_start();
  static double u[42], all[60];
  case_fill(u, 42);
  case_fill(all, 60);
  for (int step = 0; step < STEPS; step++) collect(all, u, 4, 5, rank, 3);
  case_digest(all, sizeof all);
  return case_finish();
}
