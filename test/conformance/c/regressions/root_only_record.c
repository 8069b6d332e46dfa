/* Only the root has the matrix that is scattered.
 * expect: same fixes>=1 */
#include "case.h"

struct matrix { int ld; double *a; };
static void spread(struct matrix *m, double *v, int rank, int size) {
  double out[16];
  if (rank == 0)
    for (int p = 0; p < size; p++)
      for (int j = 0; j < 8; j++) out[8 * p + j] = m->a[j * m->ld + p];
  MPI_Scatter(out, 8, MPI_DOUBLE, v, 8, MPI_DOUBLE, 0, MPI_COMM_WORLD);
}
int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double u[64], v[8];
  case_fill(u, 64);
  case_fill(v, 8);
  struct matrix m = {8, u}, *p = NULL;
  if (rank == 0) p = &m;
  spread(p, v, rank, 2);
  case_digest(u, sizeof u);
  case_digest(v, sizeof v);
  return case_finish();
}
