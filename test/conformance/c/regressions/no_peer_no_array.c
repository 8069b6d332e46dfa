/* A rank with no neighbour has no face record, and packs only when it has a neighbour.
 * expect: same fixes>=1 */
#include "case.h"

struct face { int ld; double *a; };
static void give(struct face *f, double *v, int to, int from) {
  double out[8];
  if (to != MPI_PROC_NULL)
    for (int j = 0; j < 8; j++) out[j] = f->a[j * f->ld];
  MPI_Sendrecv(out, 8, MPI_DOUBLE, to, 0, v, 8, MPI_DOUBLE, from, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}
int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double u[64], v[8];
  case_fill(u, 64);
  case_fill(v, 8);
  struct face f = {8, u};
  give(rank == 0 ? &f : NULL, v, rank == 0 ? 1 : MPI_PROC_NULL, rank == 1 ? 0 : MPI_PROC_NULL);
  case_digest(u, sizeof u);
  case_digest(v, sizeof v);
  return case_finish();
}
