/* A helper in another file has its own LD and its own enumerator FIRST.
 * expect: same */
#include "case.h"

#include "pack.h"
#define LD 4
enum { FIRST = 2 };
int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double u[64], v[8];
  case_fill(u, 64);
  case_fill(v, 8);
  double out[8];
  column(out, u);
  MPI_Sendrecv(out, 8, MPI_DOUBLE, peer, LD, v, 8, MPI_DOUBLE, peer, LD, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  case_digest(u, sizeof u);
  case_digest(v, sizeof v);
  return case_finish();
}
