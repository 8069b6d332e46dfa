/* Only the root has the matrix whose column is broadcast.
 * expect: same fixes>=2 */
#include "case.h"

struct matrix { int ld; double *a; };
static void spread(struct matrix *m, double *v, int rank) {
  double buf[8];
  if (rank == 0)
    for (int j = 0; j < 8; j++) buf[j] = m->a[j * m->ld];
  MPI_Bcast(buf, 8, MPI_DOUBLE, 0, MPI_COMM_WORLD);
  if (rank != 0)
    for (int j = 0; j < 8; j++) v[7 - j] = buf[j];
}
int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double u[64], v[8];
  case_fill(u, 64);
  case_fill(v, 8);
  struct matrix m = {8, u};
  spread(rank == 0 ? &m : NULL, v, rank);
  case_digest(u, sizeof u);
  case_digest(v, sizeof v);
  return case_finish();
}
