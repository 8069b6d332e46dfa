/* The offsets of the messages are added up from their counts, and every call's result is checked.
 * expect: direct */
#include "case.h"

#define CHECK(call)                         \
  do {                                      \
    int error = (call);                     \
    if (error != MPI_SUCCESS) return error; \
  } while (0)

static int exchange(const double *x, double *y, int parts, const int *counts, const int *first, int peer) {
  double out[64];
  MPI_Request requests[8];
  int k = 0, offset = 0;
  for (int p = 0; p < parts; p++)
    for (int i = 0; i < counts[p]; i++) out[k++] = x[first[p] + 3 * i];
  for (int p = 0; p < parts; p++) {
    CHECK(MPI_Isend(out + offset, counts[p], MPI_DOUBLE, peer, p, MPI_COMM_WORLD, &requests[p]));
    offset += counts[p];
  }
  for (int p = 0; p < parts; p++)
    CHECK(MPI_Recv(y + 8 * p, counts[p], MPI_DOUBLE, peer, p, MPI_COMM_WORLD, MPI_STATUS_IGNORE));
  CHECK(MPI_Waitall(parts, requests, MPI_STATUSES_IGNORE));
  return 0;
}

int main(void) {
  int peer = 1 - case_start();
  static double x[40], y[24];
  int counts[] = {5, 0, 7}, first[] = {1, 2, 12};
  case_fill(x, 40);
  case_fill(y, 24);
  for (int step = 0; step < STEPS; step++)
    if (exchange(x, y, 3, counts, first, peer)) return 1;
  case_digest(y, sizeof y);
  return case_finish();
}
