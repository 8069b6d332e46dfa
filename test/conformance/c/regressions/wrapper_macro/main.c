/* A wrapper in another file has its own TAG.
 * expect: same fixes>=1 */
#include "case.h"

#include "comm.h"
#define TAG 9
int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double u[64], v[8];
  case_fill(u, 64);
  case_fill(v, 8);
  double out[8];
  MPI_Status status;
  if (rank == 0) {
    for (int j = 0; j < 8; j++) out[j] = u[8 * j];
    give(out, 8, peer);
    give(v, 8, peer);
  } else {
    for (int k = 0; k < 2; k++) {
      MPI_Recv(v, 8, MPI_DOUBLE, peer, MPI_ANY_TAG, MPI_COMM_WORLD, &status);
      v[0] += status.MPI_TAG + TAG;
      case_digest(v, sizeof v);
    }
  }
  case_digest(u, sizeof u);
  case_digest(v, sizeof v);
  return case_finish();
}
