/* Only the sender allocates the buffer, and the other rank knows itself by the null pointer.
 * expect: same fixes>=1 */
#include "case.h"

int main(void) {
  int peer = 1 - case_start();
  double u[40], in[8] = {0}, *out = NULL;
  case_fill(u, 40);
  if (peer == 1) {
    out = malloc(8 * sizeof *out);
    for (int j = 0; j < 8; j++) out[j] = u[5 * j];
    MPI_Send(out, 8, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD);
  }
  if (out == NULL) MPI_Recv(in, 8, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  free(out);
  case_digest(in, sizeof in);
  return case_finish();
}
