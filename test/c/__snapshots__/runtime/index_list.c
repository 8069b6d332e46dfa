/* A gather through an index list that repeats an entry, and whose contents change halfway.
 * expect: some-direct */
#include "case.h"
#include "packlift.h"

static void send_listed(const double *x, const int *list, int n) {
  pl_send(x, 1, pl_indexed(n, 3, list, 3, MPI_DOUBLE), 1, 0, MPI_COMM_WORLD);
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
