/* The rows of a table visibly repeat, so a direct receive would name a byte twice.
 * expect: same */
#include "case.h"

void exchange(int nz, int ny, int nx, int n, int peer) {
  double a[100], out[9], in[9], *rows[5];
  case_fill(a, 100);
  case_fill(out, 9);
  for (int i = 0; i < 5; i++) rows[i] = a + i % 2 * nx;
  MPI_Sendrecv(out, n, MPI_DOUBLE, peer, 0, in, n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int i = 0; i < n; i++) rows[i][1] = in[i];
  case_digest(a, sizeof a);
}

int main(void) {
  int peer = 1 - case_start();
  /* Called through a pointer that the tool cannot follow, so that the sizes stay symbolic. */
  void (*volatile run)(int, int, int, int, int) = exchange;
  run(6, 7, 8, 3, peer);
  run(7, 6, 9, 0, peer);
  return case_finish();
}
