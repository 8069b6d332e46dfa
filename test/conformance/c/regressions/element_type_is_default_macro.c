/* The element type of the array is a macro that defaults to double. When a build sets it to float, the loop converts each value.
 * expect: same also=-DREAL=float */
#include "case.h"

#ifndef REAL
#define REAL double
#endif
int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double u[64], v[8];
  case_fill(u, 64);
  case_fill(v, 8);
  REAL a[64];
  for (int i = 0; i < 64; i++) a[i] = u[i];
  double out[8];
  for (int j = 0; j < 8; j++) out[j] = a[8 * j];
  MPI_Sendrecv(out, 8, MPI_DOUBLE, peer, 0, v, 8, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  case_digest(u, sizeof u);
  case_digest(v, sizeof v);
  return case_finish();
}
