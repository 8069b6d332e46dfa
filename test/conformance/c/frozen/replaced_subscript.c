/* A build may replace the macro that computes the subscript. MIN is the same in all.
 * expect: same also=-DAT(i,j)=((i)*16+(j)) */
#include "case.h"

#ifndef AT
#define AT(i, j) ((j) * 16 + (i))
#endif
#ifndef MIN
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#endif

static double ghosts[128];

static void exchange(double *u, int n, int peer) {
  double out[64], next[64];
  for (int j = 0; j < n; j++) out[j] = u[AT(1, j)];
  MPI_Sendrecv(out, n, MPI_DOUBLE, peer, 0, ghosts, n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int j = 0; j < MIN(n, 4); j++) next[j] = u[3 * j];
  MPI_Sendrecv(next, MIN(n, 4), MPI_DOUBLE, peer, 0, ghosts + 64, MIN(n, 4), MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}

int main(void) {
  int peer = 1 - case_start();
  static double u[2048];
  case_fill(u, 2048);
  case_fill(ghosts, 128);
  for (int step = 0; step < STEPS; step++) exchange(u, 5, peer);
  case_digest(u, sizeof u);
  case_digest(ghosts, sizeof ghosts);
  return case_finish();
}
