/* The last inner column and the first inner row share a corner. No check may stop the program for that.
 * expect: same fixes>=1 */
#include "case.h"

void exchange(double *a, const double *out, int nx, int ny, int last, int peer) {
  double column[16], row[16];
  MPI_Request requests[2];
  MPI_Irecv(row, nx - 2, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, &requests[0]);
  MPI_Irecv(column, ny - 2, MPI_DOUBLE, peer, 1, MPI_COMM_WORLD, &requests[1]);
  MPI_Send(out, nx - 2, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD);
  MPI_Send(out + 16, ny - 2, MPI_DOUBLE, peer, 1, MPI_COMM_WORLD);
  MPI_Waitall(2, requests, MPI_STATUSES_IGNORE);
  for (int y = 1; y < ny - 1; y++) a[y * nx + last] = column[y - 1];
  for (int x = 1; x < nx - 1; x++) a[nx + x] = row[x - 1];
}

int main(void) {
  int peer = 1 - case_start();
  double a[80], out[32];
  case_fill(a, 80);
  case_fill(out, 32);
  /* Called through a pointer that the tool cannot follow, so that the sizes stay symbolic. */
  void (*volatile run)(double *, const double *, int, int, int, int) = exchange;
  run(a, out, 8, 10, 6, peer);
  case_digest(a, sizeof a);
  return case_finish();
}
