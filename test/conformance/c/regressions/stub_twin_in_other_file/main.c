/* A function called between the loop and the send is an empty stub in another file. With CLAMP defined, that file gives it a body that writes the grid.
 * expect: same also=-DCLAMP */
#include "case.h"

void clamp(double *g);
int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double u[64], v[8];
  case_fill(u, 64);
  case_fill(v, 8);
  double out[8];
  for (int j = 0; j < 8; j++) out[j] = u[8 * j];
  clamp(u);
  MPI_Sendrecv(out, 8, MPI_DOUBLE, peer, 0, v, 8, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  case_digest(u, sizeof u);
  case_digest(v, sizeof v);
  return case_finish();
}
