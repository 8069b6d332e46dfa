#include <mpi.h>
#include "comm.h"
#define TAG 7
void give(double *data, int n, int to) { MPI_Send(data, n, MPI_DOUBLE, to, TAG, MPI_COMM_WORLD); }
