/* All arrays come from one allocator that sets its argument. They are still different memory, and the buffer that
 * main reads afterwards has to stay.
 * expect: some-direct staged<=1 */
#include "case.h"

static double *u, *out, *in;

static size_t allocate(double **array, size_t length) {
  *array = malloc(length * sizeof **array);
  if (*array == NULL) exit(1);
  for (size_t i = 0; i < length; i++) (*array)[i] = 0;
  return length * sizeof **array;
}

static void exchange(int n, int peer) {
  allocate(&in, n);
  for (int i = 0; i < n; i++) out[i] = u[4 * i + 1];
  MPI_Sendrecv(out, n, MPI_DOUBLE, peer, 0, in, n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int i = 0; i < n; i++) u[4 * i] = in[i];
}

int main(void) {
  int peer = 1 - case_start();
  allocate(&u, 32);
  allocate(&out, 8);
  case_fill(u, 32);
  exchange(8, peer);
  case_digest(u, 32 * sizeof *u);
  case_digest(in, 8 * sizeof *in);
  return case_finish();
}
