/* The caller reads the buffer that it passed, but only when CHECK is defined.
 * expect: same also=-DCHECK */
#include "case.h"

static void exchange(double *u, double *out, double *in, int peer) {
  for (int j = 0; j < 8; j++) out[j] = u[5 * j];
  MPI_Sendrecv(out, 8, MPI_DOUBLE, peer, 0, in, 8, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}

int main(void) {
  int peer = 1 - case_start();
  double u[40], scratch[8] = {0}, in[8];
  case_fill(u, 40);
  exchange(u, scratch, in, peer);
#ifdef CHECK
  case_digest(scratch, sizeof scratch);
#endif
  case_digest(in, sizeof in);
  return case_finish();
}
