#include <mpi.h>
double outbox[8];
void give(double *u, double *v, int peer) {
  for (int j = 0; j < 8; j++) outbox[j] = u[8 * j];
  MPI_Sendrecv(outbox, 8, MPI_DOUBLE, peer, 0, v, 8, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}
