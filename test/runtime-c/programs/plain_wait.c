/* Completes a staged receive behind the runtime's back, as often as its argument says. */
#include "packlift.h"
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv) {
  double cells[8] = {0}, values[4] = {1, 2, 3, 4};
  MPI_Request request;
  MPI_Init(&argc, &argv);
  for (int step = 0; step < atoi(argv[1]); step++) {
    pl_irecv(cells, 1, pl_vector(4, 1, 2, MPI_DOUBLE), 0, 0, MPI_COMM_SELF, &request);
    MPI_Send(values, 4, MPI_DOUBLE, 0, 0, MPI_COMM_SELF);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
  }
  puts("ran to the end");
  MPI_Finalize();
  return 0;
}
