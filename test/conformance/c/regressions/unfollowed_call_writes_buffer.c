/* A function that is not followed scales a global buffer between the loop and the send.
 * expect: same */
#include "case.h"

static double out[8];

static void stamp(int count, ...) { out[0] = count; }

int main(void) {
  int peer = 1 - case_start();
  double u[40], in[8];
  for (int i = 0; i < 40; i++) u[i] = i + peer;
  for (int j = 0; j < 8; j++) out[j] = u[5 * j];
  stamp(77);
  MPI_Sendrecv(out, 8, MPI_DOUBLE, peer, 0, in, 8, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  case_digest(in, sizeof in);
  return case_finish();
}
