/* The file does not include stdlib.h, and has an array of its own named div.
 * expect: same */

#include <mpi.h>
#include <stddef.h>

int case_start(void), case_finish(void);
void case_fill(double *data, size_t count), case_digest(const void *data, size_t bytes);

static double div[64];
static int cells[8] = {3, 9, 17, 20, 33, 41, 50, 63};
int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double out[8], v[8];
  case_fill(div, 64);
  for (int j = 0; j < 8; j++) out[j] = div[cells[j]];
  MPI_Sendrecv(out, 8, MPI_DOUBLE, peer, 0, v, 8, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  case_digest(v, sizeof v);
  return case_finish();
}
