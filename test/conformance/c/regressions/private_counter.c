/* A task resets only its own copy of the counter, so the value that the unpacking loop leaves is read.
 * expect: same fixes>=1 cflags=-fopenmp */
#include "case.h"

int main(void) {
  int peer = 1 - case_start(), k = 0;
  double a[40], b[8], in[8];
  case_fill(a, 40);
  case_fill(b, 8);
  for (int step = 0; step < 2; step++) {
#pragma omp task if (0)
    {
      k = 0;
      b[0] += k;
    }
    b[1] += k;
    MPI_Sendrecv(b, 8, MPI_DOUBLE, peer, 0, in, 8, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    k = 0;
    for (int i = 0; i < 8; i++) a[i * 5] = in[k++];
  }
  case_digest(a, sizeof a);
  return case_finish();
}
