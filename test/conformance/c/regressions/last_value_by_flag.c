/* The message has one value more where a flag is set, and the caller passes its length.
 * expect: same fixes>=1 */
#include "case.h"

void exchange(double *u, int nx, int ny, int with_corner, int length, int peer) {
  double in[32];
  MPI_Sendrecv(u + 100, length, MPI_DOUBLE, peer, 0, in, length, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int j = 0; j < ny; j++) u[j * nx] = in[j];
  if (with_corner) u[ny * nx] = in[ny];
}

int main(void) {
  int peer = 1 - case_start();
  static double u[200];
  case_fill(u, 200);
  for (int corner = 0; corner < 2; corner++) exchange(u, 7, 9, corner, 9 + corner, peer);
  case_digest(u, sizeof u);
  return case_finish();
}
