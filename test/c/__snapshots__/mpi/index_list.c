/* A gather through an index list that repeats an entry, and whose contents change halfway.
 * expect: some-direct */
#include "case.h"

static void send_listed(const double *x, const int *list, int n) {
  MPI_Datatype x_layout;
  int x_layout_blocks = n > 0 ? n : 0;
  int *x_layout_offsets = (int *)calloc(x_layout_blocks + 1, sizeof(int));
  x_layout_blocks = 0;
  for (int i = 0; i < n; i++) {
    x_layout_offsets[x_layout_blocks] = 3 * list[i];
    x_layout_blocks++;
  }
  MPI_Type_create_indexed_block(x_layout_blocks, 3, x_layout_offsets, MPI_DOUBLE, &x_layout);
  free(x_layout_offsets);
  MPI_Type_commit(&x_layout);
  MPI_Send(x, 1, x_layout, 1, 0, MPI_COMM_WORLD);
  MPI_Type_free(&x_layout);
}

int main(void) {
  int rank = case_start();
  static double x[300];
  double ghosts[21];
  int list[7] = {91, 4, 17, 17, 60, 3, 42};
  case_fill(x, 300);
  for (int step = 0; step < STEPS; step++) {
    if (step == STEPS / 2) list[4] = 77;
    if (rank == 0) {
      send_listed(x, list, 7);
    } else {
      MPI_Recv(ghosts, 21, MPI_DOUBLE, 0, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
      case_digest(ghosts, sizeof ghosts);
    }
  }
  return case_finish();
}
