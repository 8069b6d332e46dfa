/* A datatype made from two addresses receives into a second array between the loop and the send.
 * expect: same */
#include "case.h"

static double head[1], body[64];
static MPI_Datatype both;
static void describe(void) {
  int lengths[2] = {1, 64};
  MPI_Aint at[2];
  MPI_Datatype types[2] = {MPI_DOUBLE, MPI_DOUBLE};
  MPI_Get_address(head, &at[0]);
  MPI_Get_address(body, &at[1]);
  at[1] -= at[0];
  at[0] = 0;
  MPI_Type_create_struct(2, lengths, at, types, &both);
  MPI_Type_commit(&both);
}
static void step(double *v, int peer) {
  double out[8];
  for (int j = 0; j < 8; j++) out[j] = body[8 * j];
  MPI_Bcast(head, 1, both, 0, MPI_COMM_WORLD);
  MPI_Sendrecv(out, 8, MPI_DOUBLE, peer, 0, v, 8, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}
int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double u[64], v[8];
  case_fill(u, 64);
  case_fill(v, 8);
  case_fill(body, 64);
  describe();
  step(v, peer);
  case_digest(u, sizeof u);
  case_digest(v, sizeof v);
  return case_finish();
}
