/* An unsigned stride steps down by wrapping, which it no longer does in a wider type.
 * expect: same fixes>=1 */
#include "case.h"

void exchange(int nz, int ny, int nx, int n, int peer) {
  double a[100], out[9], in[9];
  unsigned back = -2;
  case_fill(a, 100);
  for (unsigned i = 0; i < (unsigned)n; i++) out[i] = a[90 + i * back];
  MPI_Sendrecv(out, n, MPI_DOUBLE, peer, 0, in, n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  case_digest(in, n * sizeof *in);
}

int main(void) {
  int peer = 1 - case_start();
  /* Called through a pointer that the tool cannot follow, so that the sizes stay symbolic. */
  void (*volatile run)(int, int, int, int, int) = exchange;
  run(6, 7, 8, 3, peer);
  run(7, 6, 9, 0, peer);
  return case_finish();
}
