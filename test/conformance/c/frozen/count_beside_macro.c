/* The count is a macro of its own that equals the loops' product.
 * expect: direct */
#include "case.h"

#define N 8
#define SIZE 64

static void exchange(double *u, int n, int peer) {
  double out[SIZE], in[SIZE];
  for (int j = 0; j < N; j++)
    for (int i = 0; i < N; i++) out[N * j + i] = u[32 * j + i];
  MPI_Sendrecv(out, SIZE, MPI_DOUBLE, peer, 0, in, SIZE, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int j = 0; j < N; j++)
    for (int i = 0; i < N; i++) u[32 * j + 16 + i] = in[N * j + i];
}

int main(void) {
  int peer = 1 - case_start();
  static double u[2048];
  case_fill(u, 2048);
  for (int step = 0; step < STEPS; step++) exchange(u, 5, peer);
  case_digest(u, sizeof u);
  return case_finish();
}
