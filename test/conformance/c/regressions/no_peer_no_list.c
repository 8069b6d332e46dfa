/* A rank with no neighbour has no index list, and packs only when it has a neighbour.
 * expect: same fixes>=1 */
#include "case.h"

static void give(double *u, int *list, int n, double *v, int to, int from) {
  double out[8];
  if (to != MPI_PROC_NULL)
    for (int j = 0; j < n; j++) out[j] = u[list[j]];
  MPI_Sendrecv(out, n, MPI_DOUBLE, to, 0, v, 8, MPI_DOUBLE, from, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}
int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double u[64], v[8];
  case_fill(u, 64);
  case_fill(v, 8);
  int *list = NULL;
  if (rank == 0) {
    list = malloc(8 * sizeof *list);
    for (int j = 0; j < 8; j++) list[j] = j * j;
  }
  give(u, list, 8, v, rank == 0 ? 1 : MPI_PROC_NULL, rank == 1 ? 0 : MPI_PROC_NULL);
  case_digest(u, sizeof u);
  case_digest(v, sizeof v);
  return case_finish();
}
