/* The slots of the buffer are a macro apart.
 * expect: same flags=--staged also=-DW=3 */
#include "case.h"
#ifndef W
#define W 2
#endif
static void exchange(double *u, int nx, int ny, int peer) {
  double out[64] = {0};
  for (int j = 0; j < ny; j++) { out[W * j] = u[j * nx]; out[W * j + 1] = u[j * nx + 2]; }
  ny *= W;
  MPI_Sendrecv(out, ny, MPI_DOUBLE, peer, 0, u + 300, ny, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  
  case_digest(out, ny * sizeof *out);
  
}

int main(void) {
  static double u[400];
  
  int peer = 1 - case_start();
  case_fill(u, 400);
  for (int ny = 0; ny < 9; ny += 4) exchange(u, 7, ny, peer);
  
  case_digest(u, sizeof u);
  return case_finish();
}
