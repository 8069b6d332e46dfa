/* The program asks for errors to be returned, and does not unpack a message that was too long.
 * expect: same */
#include "case.h"

static int receive(double *u, int nx, int ny, int peer) {
  double in[16];
  int error = MPI_Recv(in, ny, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  if (error != MPI_SUCCESS) return 1;
  for (int j = 0; j < ny; j++) u[j * nx] = in[j];
  return 0;
}

int main(void) {
  int rank = case_start(), failed = 0;
  static double u[63];
  case_fill(u, 63);
  MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
  if (rank == 0)
    MPI_Send(u, 12, MPI_DOUBLE, 1, 0, MPI_COMM_WORLD);
  else
    failed = receive(u, 7, 9, 0);
  case_digest(&failed, sizeof failed);
  case_digest(u, sizeof u);
  return case_finish();
}
