#include <mpi.h>
#include "post.h"
typedef int rank_t;

static long messages;

void swap(double *out, double *in, int n, rank_t peer) {
  MPI_Sendrecv(out, n, MPI_DOUBLE, peer, 0, in, n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  messages++;
}
