/* The loops sit in helpers with several callers, and the subscript is an inline function.
 * expect: direct list<=0 cached */
#include "case.h"

static void exchange(double *u, int nx, int ny, int nz, int peer) {
  if (nx < 3 && nz >= 3 && ny >= 3) {
    fprintf(stderr, "%s:%d: this transfer needs %s\n", __FILE__, __LINE__, "nx >= 3 || nz < 3 || ny < 3");
    MPI_Abort(MPI_COMM_WORLD, 1);
  }
  MPI_Datatype u_slab;
  MPI_Datatype u_slab_part;
  MPI_Type_vector(ny > 2 ? ny - 2 : 0, 1, nx, MPI_DOUBLE, &u_slab_part);
  MPI_Type_create_hvector(nz > 2 ? nz - 2 : 0, 1, sizeof(double) * nx * ny, u_slab_part, &u_slab);
  MPI_Type_free(&u_slab_part);
  MPI_Type_commit(&u_slab);
  MPI_Sendrecv(&u[nx * ny + nx + 1], 1, u_slab, peer, 0, &u[(ny + 2) * nx - 1], 1, u_slab, peer, 0,
               MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  MPI_Type_free(&u_slab);
  MPI_Datatype u_slab3;
  MPI_Datatype u_slab3_part;
  MPI_Type_vector(ny > 2 ? ny - 2 : 0, 1, nx, MPI_DOUBLE, &u_slab3_part);
  MPI_Type_create_hvector(nz > 2 ? nz - 2 : 0, 1, sizeof(double) * nx * ny, u_slab3_part, &u_slab3);
  MPI_Type_free(&u_slab3_part);
  MPI_Type_commit(&u_slab3);
  MPI_Sendrecv(&u[(ny + 2) * nx - 2], 1, u_slab3, peer, 1, &u[nx * ny + nx], 1, u_slab3, peer, 1,
               MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  MPI_Type_free(&u_slab3);
}

int main(void) {
  int peer = 1 - case_start();
  double u[6 * 8 * 7];
  case_fill(u, 6 * 8 * 7);
  for (int step = 0; step < STEPS; step++) exchange(u, 6, 8, 7, peer);
  case_digest(u, sizeof u);
  return case_finish();
}
