/* A column of three-value cells: one vector with block length 3 on each side.
 * expect: direct list<=0 cached */
#include "case.h"

#ifndef PACKLIFT_FREE_AT_FINALIZE
#define PACKLIFT_FREE_AT_FINALIZE
static inline int packlift_free_type(MPI_Comm comm, int key, void *type, void *state) {
  (void)comm, (void)key, (void)state;
  return MPI_Type_free((MPI_Datatype *)type);
}
static inline void packlift_free_at_finalize(MPI_Datatype *type) {
  int key;
  MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, packlift_free_type, &key, 0);
  MPI_Comm_set_attr(MPI_COMM_SELF, key, type);
  MPI_Comm_free_keyval(&key);
}
#endif

#define N 24

static double grid[N][N][3];

static void send_left_border(int left) {
  static MPI_Datatype grid_blocks = MPI_DATATYPE_NULL;
  if (grid_blocks == MPI_DATATYPE_NULL) {
    packlift_free_at_finalize(&grid_blocks);
    MPI_Type_vector(N, 3, 3 * N, MPI_DOUBLE, &grid_blocks);
    MPI_Type_commit(&grid_blocks);
  }
  MPI_Send(&grid[0][1][0], 1, grid_blocks, left, 0, MPI_COMM_WORLD);
}

static void receive_right_halo(int right) {
  static MPI_Datatype grid_blocks = MPI_DATATYPE_NULL;
  if (grid_blocks == MPI_DATATYPE_NULL) {
    packlift_free_at_finalize(&grid_blocks);
    MPI_Type_vector(N, 3, 3 * N, MPI_DOUBLE, &grid_blocks);
    MPI_Type_commit(&grid_blocks);
  }
  MPI_Recv(&grid[0][N - 1][0], 1, grid_blocks, right, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}

int main(void) {
  int rank = case_start();
  case_fill(&grid[0][0][0], N * N * 3);
  for (int step = 0; step < STEPS; step++) {
    if (rank == 1) send_left_border(0);
    else receive_right_halo(1);
    grid[step % N][1][step % 3] += 1.0;
    case_digest(grid, sizeof grid);
  }
  return case_finish();
}
