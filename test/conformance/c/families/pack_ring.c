/* A sequence of MPI_Pack calls with two types, and the matching MPI_Unpack calls.
 * expect: direct ranks=3 also-ranks=1,4 */
#include "case.h"

int main(void) {
  int rank = case_start(), size, position = 0;
  int labels[8];
  double u[6][5];
  char out[256], in[256];
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  case_fill_int(labels, 8);
  case_fill(&u[0][0], 30);
  MPI_Pack(labels, 4, MPI_INT, out, sizeof out, &position, MPI_COMM_WORLD);
  for (int j = 0; j < 6; j++) MPI_Pack(&u[j][1], 2, MPI_DOUBLE, out, sizeof out, &position, MPI_COMM_WORLD);
  MPI_Sendrecv(out, position, MPI_PACKED, (rank + 1) % size, 0, in, sizeof in, MPI_PACKED, (rank + size - 1) % size, 0,
               MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  position = 0;
  MPI_Unpack(in, sizeof in, &position, labels + 4, 4, MPI_INT, MPI_COMM_WORLD);
  for (int j = 0; j < 6; j++) MPI_Unpack(in, sizeof in, &position, &u[j][3], 2, MPI_DOUBLE, MPI_COMM_WORLD);
  case_digest(labels, sizeof labels);
  case_digest(u, sizeof u);
  return case_finish();
}
