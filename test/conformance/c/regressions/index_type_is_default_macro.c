/* The type of the index list is a macro that defaults to int, and a build may set it to short.
 * expect: same also=-DINDEX=short */
#include "case.h"

#ifndef INDEX
#define INDEX int
#endif
int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double u[64], v[8];
  case_fill(u, 64);
  case_fill(v, 8);
  INDEX list[8];
  for (int i = 0; i < 8; i++) list[i] = (i * 11 + rank) % 64;
  double out[8];
  for (int j = 0; j < 8; j++) out[j] = u[list[j]];
  MPI_Sendrecv(out, 8, MPI_DOUBLE, peer, 0, v, 8, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  case_digest(u, sizeof u);
  case_digest(v, sizeof v);
  return case_finish();
}
