/* The function communicates only if it has a peer, and also runs without one before MPI starts.
 * expect: same flags=--staged */
#include "case.h"

static void exchange(double *u, int nx, int ny, int peer) {
  double out[32];
  for (int j = 0; j < ny; j++) out[j] = u[j * nx + 1];
  if (peer >= 0) 
  MPI_Sendrecv(out, ny, MPI_DOUBLE, peer, 0, u + 300, ny, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
   if (peer >= 0) 
  case_digest(out, ny * sizeof *out);
   else memcpy(u + 300, out, ny * sizeof *out);
}

int main(void) {
  static double u[400];
  exchange(u, 7, 4, -1);
  int peer = 1 - case_start();
  case_fill(u, 400);
  for (int ny = 0; ny < 9; ny += 4) exchange(u, 7, ny, peer);
  
  case_digest(u, sizeof u);
  return case_finish();
}
