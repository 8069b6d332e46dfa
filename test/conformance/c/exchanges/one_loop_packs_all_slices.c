/* One loop packs for all messages, and each send takes its slice of the buffer. One slice is empty.
 * expect: direct */
#include "case.h"

static void exchange(const double *x, double *ghosts, const int *list, const int *start, int parts, int peer) {
  double out[32];
  MPI_Request requests[8];
  for (int p = 0; p < parts; p++)
    MPI_Irecv(ghosts + start[p], start[p + 1] - start[p], MPI_DOUBLE, peer, p, MPI_COMM_WORLD, &requests[p]);
  for (int i = 0; i < start[parts]; i++) out[i] = x[list[i]];
  for (int p = 0; p < parts; p++)
    MPI_Isend(out + start[p], start[p + 1] - start[p], MPI_DOUBLE, peer, p, MPI_COMM_WORLD, &requests[parts + p]);
  MPI_Waitall(2 * parts, requests, MPI_STATUSES_IGNORE);
}

int main(void) {
  int peer = 1 - case_start();
  static double x[64], ghosts[12];
  int list[12], start[5] = {0, 3, 3, 8, 12};
  for (int i = 0; i < 12; i++) list[i] = 7 * i % 64;
  case_fill(x, 64);
  case_fill(ghosts, 12);
  for (int step = 0; step < STEPS; step++) {
    exchange(x, ghosts, list, start, 4, peer);
    x[7] += ghosts[step % 12];
  }
  case_digest(x, sizeof x);
  case_digest(ghosts, sizeof ghosts);
  return case_finish();
}
