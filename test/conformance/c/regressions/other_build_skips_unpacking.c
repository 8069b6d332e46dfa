/* When CHECK is defined, a rank skips the loop that follows the receive.
 * expect: same fixes>=1 also=-DCHECK */
#include "case.h"

double in[8];

int main(void) {
  int peer = 1 - case_start();
  double u[40], v[8];
  for (int i = 0; i < 40; i++) u[i] = i;
  case_fill(v, 8);
  for (int t = 0; t < 1; t++) {
    MPI_Sendrecv(v, 8, MPI_DOUBLE, peer, 0, in, 8, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
#ifdef CHECK
    if (peer == 0) continue;
#endif
    for (int j = 0; j < 8; j++) u[5 * j] = in[j];
  }
  case_digest(u, sizeof u);
  return case_finish();
}
