/* A cancelled receive delivers nothing, so the loop copies what the buffer held.
 * expect: same */
#include "case.h"

void exchange(int nz, int ny, int nx, int n, int peer) {
  double a[100], in[9] = {0};
  MPI_Request request;
  case_fill(a, 100);
  MPI_Irecv(in, n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, &request);
  MPI_Cancel(&request);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  for (int i = 0; i < n; i++) a[i * nx] = in[i];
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
