/* A persistent send is made and first started in one function, and started again in another.
 * expect: same */
#include "case.h"

static double out[8];
static MPI_Request request;

static void first(double *u, double *in, int peer) {
  MPI_Send_init(out, 8, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, &request);
  for (int j = 0; j < 8; j++) out[j] = u[5 * j];
  MPI_Start(&request);
  MPI_Recv(in, 8, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
}

static void again(double *u, double *in, int peer) {
  for (int j = 0; j < 8; j++) out[j] = u[5 * j];
  MPI_Start(&request);
  MPI_Recv(in, 8, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
}

int main(void) {
  int peer = 1 - case_start();
  double u[40], v[40], in[8];
  case_fill(u, 40);
  case_fill(v, 40);
  first(u, in, peer);
  again(v, in, peer);
  MPI_Request_free(&request);
  case_digest(in, sizeof in);
  return case_finish();
}
