/* Requests are set up once and started every step, around the packing loops.
 * expect: direct list<=0 */
#include "case.h"
#include "packlift.h"

int main(void) {
  int peer = 1 - case_start();
  static double u[16][9];
  MPI_Request requests[2];
  case_fill(&u[0][0], 144);
  MPI_Datatype u_column = pl_vector(16, 1, 9, MPI_DOUBLE);
  MPI_Recv_init(&u[0][0], 1, u_column, peer, 0, MPI_COMM_WORLD, &requests[0]);
  MPI_Send_init(&u[0][7], 1, u_column, peer, 0, MPI_COMM_WORLD, &requests[1]);
  for (int step = 0; step < STEPS; step++) {
    MPI_Startall(2, requests);
    MPI_Waitall(2, requests, MPI_STATUSES_IGNORE);
    for (int j = 0; j < 16; j++) u[j][7] = 0.5 * (u[j][7] + u[15 - j][0]);
  }
  MPI_Request_free(&requests[0]);
  MPI_Request_free(&requests[1]);
  case_digest(u, sizeof u);
  return case_finish();
}
