/* A memcpy of a pointer makes an alias, through which the source changes.
 * expect: same */
#include "case.h"

void exchange(int nz, int ny, int nx, int n, int peer) {
  double *a = malloc(100 * sizeof *a), *twin, out[9], in[9];
  case_fill(a, 100);
  memcpy(&twin, &a, sizeof twin);
  for (int i = 0; i < n; i++) out[i] = a[i * nx];
  *twin = 0;
  MPI_Sendrecv(out, n, MPI_DOUBLE, peer, 0, in, n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  case_digest(in, n * sizeof *in);
  free(a);
}

int main(void) {
  int peer = 1 - case_start();
  /* Called through a pointer that the tool cannot follow, so that the sizes stay symbolic. */
  void (*volatile run)(int, int, int, int, int) = exchange;
  run(6, 7, 8, 3, peer);
  run(7, 6, 9, 0, peer);
  return case_finish();
}
