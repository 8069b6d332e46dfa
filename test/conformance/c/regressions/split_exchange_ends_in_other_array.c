/* One caller of begin() and end() unpacks into another array than it sent from. Both buffers share a declaration.
 * expect: same */
#include "case.h"

static double out[32], in[32];
static MPI_Request requests[2];
static int peer;

static void begin(double *u, int nx, int ny) {
  MPI_Irecv(in, ny, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, &requests[0]);
  for (int j = 0; j < ny; j++) out[j] = u[j * nx + 1];
  MPI_Isend(out, ny, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, &requests[1]);
}

static void end(double *u, int nx, int ny) {
  MPI_Waitall(2, requests, MPI_STATUSES_IGNORE);
  for (int j = 0; j < ny; j++) u[j * nx] = in[j];
}

static void smooth(double *u, double *work, int nx, int ny) {
  begin(u, nx, ny);
  work[0] += 1;
  end(u, nx, ny);
}

static void residual(double *u, double *work, int nx, int ny) {
  begin(u, nx, ny);
  end(work, nx, ny);
}

int main(void) {
  static double u[63], work[63];
  peer = 1 - case_start();
  case_fill(u, 63);
  case_fill(work, 63);
  for (int step = 0; step < STEPS; step++) {
    smooth(u, work, 7, 9);
    u[1] += u[7];
    residual(u, work, 7, 9);
  }
  case_digest(u, sizeof u);
  case_digest(work, sizeof work);
  return case_finish();
}
