/* The loops sit in helpers with several callers, and the subscript is an inline function.
 * expect: direct list<=0 cached */
#include "case.h"
#include "packlift.h"

static void exchange(double *u, int nx, int ny, int nz, int peer) {
  pl_assume(nx >= 3);
  MPI_Datatype u_slab = pl_hvector(nz - 2, 1, sizeof(double) * nx * ny,
                                   pl_vector(ny - 2, 1, nx, MPI_DOUBLE));
  pl_sendrecv(&u[nx * ny + nx + 1], 1, u_slab, peer, 0, &u[(ny + 2) * nx - 1], 1, u_slab, peer, 0,
              MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  pl_sendrecv(&u[(ny + 2) * nx - 2], 1, u_slab, peer, 1, &u[nx * ny + nx], 1, u_slab, peer, 1,
              MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}

int main(void) {
  int peer = 1 - case_start();
  double u[6 * 8 * 7];
  case_fill(u, 6 * 8 * 7);
  for (int step = 0; step < STEPS; step++) exchange(u, 6, 8, 7, peer);
  case_digest(u, sizeof u);
  return case_finish();
}
