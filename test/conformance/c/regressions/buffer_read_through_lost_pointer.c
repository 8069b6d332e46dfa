/* The buffer's address goes through text, and the buffer is read by it after the unpacking.
 * expect: same */
#include "case.h"

int main(void) {
  int peer = 1 - case_start();
  double u[40], mine[8], *in = calloc(8, sizeof *in);
  char text[32];
  void *parsed;
  case_fill(u, 40);
  case_fill(mine, 8);
  snprintf(text, sizeof text, "%p", (void *)in);
  sscanf(text, "%p", &parsed);
  MPI_Sendrecv(mine, 8, MPI_DOUBLE, peer, 0, in, 8, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int j = 0; j < 8; j++) u[5 * j] = in[j];
  u[1] += 2 * *(double *)parsed;
  case_digest(u, sizeof u);
  return case_finish();
}
