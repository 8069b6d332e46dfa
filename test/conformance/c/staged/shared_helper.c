/* A helper packs for a send, and for a caller that computes with the buffer.
 * expect: same fixes>=1 flags=--staged */
#include "case.h"

static int calls;

static void pack(double *out, const double *u, int nx, int ny) {
  for (int j = 0; j < ny; j++) out[j] = u[j * nx + 1];
  calls++;
}

static void exchange(double *u, int nx, int ny, int peer) {
  double out[32];
  pack(out, u, nx, ny);
  MPI_Sendrecv(out, ny, MPI_DOUBLE, peer, 0, u + 100, ny, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  pack(out, u + 100, 2, ny / 2);
  case_digest(out, ny / 2 * sizeof *out);
}

int main(void) {
  int peer = 1 - case_start();
  static double u[200];
  case_fill(u, 200);
  for (int ny = 0; ny < 9; ny += 4) exchange(u, 7, ny, peer);
  case_digest(u, sizeof u);
  return case_finish();
}
