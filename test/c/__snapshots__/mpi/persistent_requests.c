/* Requests are set up once and started every step, around the packing loops.
 * expect: direct list<=0 */
#include "case.h"

int main(void) {
  int peer = 1 - case_start();
  static double u[16][9];
  MPI_Request requests[2];
  case_fill(&u[0][0], 144);
  MPI_Datatype u_column;
  MPI_Type_vector(16, 1, 9, MPI_DOUBLE, &u_column);
  MPI_Type_commit(&u_column);
  MPI_Recv_init(&u[0][0], 1, u_column, peer, 0, MPI_COMM_WORLD, &requests[0]);
  MPI_Type_free(&u_column);
  MPI_Datatype u_column2;
  MPI_Type_vector(16, 1, 9, MPI_DOUBLE, &u_column2);
  MPI_Type_commit(&u_column2);
  MPI_Send_init(&u[0][7], 1, u_column2, peer, 0, MPI_COMM_WORLD, &requests[1]);
  MPI_Type_free(&u_column2);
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
