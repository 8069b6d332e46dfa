/* A long routine reads the target through a compound literal, between the receive and the unpacking.
 * expect: same */
#include "case.h"

#define EIGHT(s) s s s s s s s s

static double probe(double **rows) {
  unsigned mix = 1;
  EIGHT(EIGHT(mix = mix * 31 + 1;))
  return rows[1][0] + mix % 5;
}

int main(void) {
  int peer = 1 - case_start();
  double u[40], mine[8], in[8];
  case_fill(u, 40);
  case_fill(mine, 8);
  MPI_Sendrecv(mine, 8, MPI_DOUBLE, peer, 0, in, 8, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  double seen = probe((double *[]){NULL, &u[0]});
  for (int j = 0; j < 8; j++) u[5 * j] = in[j];
  case_digest(u, sizeof u);
  case_digest(&seen, sizeof seen);
  return case_finish();
}
