/* A request counter that only advances when two tests both pass.
 * expect: direct */
#include "case.h"

static void send_columns(double *u, const int *peers, int count, int me, double *got) {
  double out[4][6];
  MPI_Request requests[8];
  int used = 0;
  for (int k = 0; k < count; k++) {
    for (int j = 0; j < 6; j++) out[k][j] = u[4 * j + k];
    if (peers[k] != me && peers[k] != -1) {
      used++;
      MPI_Isend(out[k], 6, MPI_DOUBLE, peers[k], k, MPI_COMM_WORLD, &requests[used - 1]);
    }
  }
  for (int k = 0; k < count; k++)
    if (peers[k] != me && peers[k] != -1)
      MPI_Irecv(got + 6 * k, 6, MPI_DOUBLE, peers[k], k, MPI_COMM_WORLD, &requests[used++]);
  MPI_Waitall(used, requests, MPI_STATUSES_IGNORE);
}

int main(void) {
  int me = case_start(), peers[] = {1 - me, -1, me, 1 - me};
  double u[24], got[24];
  case_fill(u, 24);
  case_fill(got, 24);
  send_columns(u, peers, 4, me, got);
  case_digest(got, sizeof got);
  return case_finish();
}
