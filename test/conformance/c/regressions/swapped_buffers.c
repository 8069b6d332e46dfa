/* Two buffers swap on every step, and the one that was sent is read on the next.
 * expect: same */
#include "case.h"

void exchange(int nz, int ny, int nx, int n, int peer) {
  double a[100], first[9] = {0}, second[9] = {0}, in[9], *out = first, *old = second, seen = 0;
  case_fill(a, 100);
  for (int step = 0; step < 2; step++) {
    for (int i = 0; i < n; i++) out[i] = a[i * nx];
    MPI_Sendrecv(out, n, MPI_DOUBLE, peer, 0, in, n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    seen += old[0];
    double *sent = out;
    out = old;
    old = sent;
  }
  case_digest(&seen, sizeof seen);
}

int main(void) {
  int peer = 1 - case_start();
  /* Called through a pointer that the tool cannot follow, so that the sizes stay symbolic. */
  void (*volatile run)(int, int, int, int, int) = exchange;
  run(6, 7, 8, 3, peer);
  run(7, 6, 9, 0, peer);
  return case_finish();
}
