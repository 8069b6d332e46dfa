/* A message with another tag is empty, and the buffer's last contents are unpacked again.
 * expect: same */
#include "case.h"

static void empty_message_tag(double *u, double *v, int n, int m, int peer) {
  double in[8];
  for (int step = 0; step < 2; step++) {
    MPI_Sendrecv(u, step ? 0 : n, MPI_DOUBLE, peer, 0, in, step ? 0 : n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    for (int j = 0; j < n; j++) v[5 * j + step] = in[j];
  }
  (void)m;
}

int main(void) {
  int peer = 1 - case_start();
  double u[100], v[100];
  case_fill(u, 100);
  case_fill(v, 100);
  empty_message_tag(u, v, 8, 6, peer);
  case_digest(u, sizeof u);
  case_digest(v, sizeof v);
  return case_finish();
}
