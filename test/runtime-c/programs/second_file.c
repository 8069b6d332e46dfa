/* Linked with transfers.c, so that two files include the header. */
#include "packlift.h"

int wait_elsewhere(MPI_Request request) { return pl_wait(&request, MPI_STATUS_IGNORE); }

MPI_Datatype every_third_elsewhere(int n) { return pl_vector(n, 1, 3, MPI_DOUBLE); }
