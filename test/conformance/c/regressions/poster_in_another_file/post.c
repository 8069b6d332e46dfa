#include "post.h"

long messages;

void post(double *out, double *in, int count, int peer, MPI_Request *requests) {
  requests[0] = requests[1] = MPI_REQUEST_NULL;
  if (peer < 0) return;
  MPI_Irecv(in, count, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, &requests[0]);
  MPI_Isend(out, count, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, &requests[1]);
  messages++;
}
