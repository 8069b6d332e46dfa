/* The buffered, synchronous and ready sends.
 * expect: direct list<=0 ranks=3 also-ranks=1,4 */
#include "case.h"

int main(void) {
  int rank = case_start(), size, room = 1024 + MPI_BSEND_OVERHEAD;
  double u[6][5], got[18], buffered[6], synchronous[6], ready[6];
  void *attached = malloc(room);
  MPI_Request requests[3];
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  int next = (rank + 1) % size, previous = (rank + size - 1) % size;
  case_fill(&u[0][0], 30);
  case_fill(got, 18);
  MPI_Buffer_attach(attached, room);
  for (int tag = 0; tag < 3; tag++) MPI_Irecv(got + 6 * tag, 6, MPI_DOUBLE, previous, tag, MPI_COMM_WORLD, &requests[tag]);
  MPI_Barrier(MPI_COMM_WORLD);
  for (int j = 0; j < 6; j++) buffered[j] = u[j][0];
  MPI_Bsend(buffered, 6, MPI_DOUBLE, next, 0, MPI_COMM_WORLD);
  for (int j = 0; j < 6; j++) synchronous[j] = u[j][1];
  MPI_Ssend(synchronous, 6, MPI_DOUBLE, next, 1, MPI_COMM_WORLD);
  for (int j = 0; j < 6; j++) ready[j] = u[j][2];
  MPI_Rsend(ready, 6, MPI_DOUBLE, next, 2, MPI_COMM_WORLD);
  MPI_Waitall(3, requests, MPI_STATUSES_IGNORE);
  MPI_Buffer_detach(&attached, &room);
  free(attached);
  case_digest(got, sizeof got);
  return case_finish();
}
