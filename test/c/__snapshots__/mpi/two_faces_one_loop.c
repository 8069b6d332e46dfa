/* The shape of NAS LU's border exchange: one loop nest fills two halves of the buffer through derived
 * induction variables, so it has to be split. Result: hvector of hvector of vector.
 * expect: direct list<=0 cached */
#include "case.h"

static void exchange(double *g, int nx, int ny, int nz, int px, int py, int rank) {
  if (rank == 0) {
    MPI_Datatype g_slab;
    MPI_Datatype g_slab_part;
    MPI_Datatype g_slab_part_part;
    MPI_Type_vector(ny > 0 ? ny : 0, 5, 5 * (px + 4), MPI_DOUBLE, &g_slab_part_part);
    MPI_Type_create_hvector(nz > 0 ? nz : 0, 1, sizeof(double) * 5 * (px + 4) * (py + 4), g_slab_part_part, &g_slab_part);
    MPI_Type_free(&g_slab_part_part);
    MPI_Type_create_hvector(2, 1, 5 * sizeof(double), g_slab_part, &g_slab);
    MPI_Type_free(&g_slab_part);
    MPI_Type_commit(&g_slab);
    MPI_Send(&g[10 * (px + 4) + 5 * nx], 1, g_slab, 1, 7, MPI_COMM_WORLD);
    MPI_Type_free(&g_slab);
  } else {
    MPI_Status status;
    if ((px < -2 || ny >= py + 5) && nz >= 1 && ny >= 1) {
      fprintf(stderr, "%s:%d: this transfer needs %s\n", __FILE__, __LINE__, "(px >= -2 && py >= ny - 4) || nz < 1 || ny < 1");
      MPI_Abort(MPI_COMM_WORLD, 1);
    }
    MPI_Datatype g_slab2;
    MPI_Datatype g_slab2_part;
    MPI_Datatype g_slab2_part_part;
    MPI_Type_vector(ny > 0 ? ny : 0, 5, 5 * (px + 4), MPI_DOUBLE, &g_slab2_part_part);
    MPI_Type_create_hvector(nz > 0 ? nz : 0, 1, sizeof(double) * 5 * (px + 4) * (py + 4), g_slab2_part_part, &g_slab2_part);
    MPI_Type_free(&g_slab2_part_part);
    MPI_Type_create_hvector(2, 1, 5 * sizeof(double), g_slab2_part, &g_slab2);
    MPI_Type_free(&g_slab2_part);
    MPI_Type_commit(&g_slab2);
    MPI_Recv(&g[10 * (px + 4)], 1, g_slab2, 0, 7, MPI_COMM_WORLD, &status);
    MPI_Type_free(&g_slab2);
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
