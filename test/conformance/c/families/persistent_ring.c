/* Requests that are made once and started on every step.
 * expect: direct list<=0 ranks=3 also-ranks=1,4 */
#include "case.h"

int main(void) {
  int rank = case_start(), size;
  int u[7][6], out[7], in[7];
  MPI_Request requests[2];
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  case_fill_int(&u[0][0], 42);
  MPI_Recv_init(in, 7, MPI_INT, (rank + size - 1) % size, 0, MPI_COMM_WORLD, &requests[0]);
  MPI_Send_init(out, 7, MPI_INT, (rank + 1) % size, 0, MPI_COMM_WORLD, &requests[1]);
  for (int step = 0; step < 4; step++) {
    for (int j = 0; j < 7; j++) out[j] = u[j][4];
    MPI_Startall(2, requests);
    MPI_Waitall(2, requests, MPI_STATUSES_IGNORE);
    for (int j = 0; j < 7; j++) u[j][0] = in[j];
    u[step][4] += u[step + 1][0];
  }
  MPI_Request_free(&requests[0]);
  MPI_Request_free(&requests[1]);
  case_digest(u, sizeof u);
  return case_finish();
}
