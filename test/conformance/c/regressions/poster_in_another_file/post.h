#include <mpi.h>

void post(double *out, double *in, int count, int peer, MPI_Request *requests);
extern long messages;
