/* Two functions call begin() and end(). Afterwards main() copies from the receive buffer.
 * expect: same */
#include "case.h"

static double out[32];
static double in[32];
static MPI_Request requests[2];
static double *field;
static int nx, ny, peer;

static void begin(void) {
  MPI_Irecv(in, ny, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, &requests[0]);
  for (int j = 0; j < ny; j++) out[j] = field[j * nx + 1];
  MPI_Isend(out, ny, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, &requests[1]);
}

static void end(void) {
  MPI_Waitall(2, requests, MPI_STATUSES_IGNORE);
  for (int j = 0; j < ny; j++) field[j * nx] = in[j];
}

static void smooth(double *work) {
  begin();
  work[0] += 1;
  end();
}

static void residual(double *work) {
  begin();
  work[1] *= 0.5;
  end();
}

int main(void) {
  static double u[63], work[2];
  peer = 1 - case_start();
  field = u;
  nx = 7;
  ny = 9;
  case_fill(u, 63);
  case_fill(work, 2);
  for (int step = 0; step < STEPS; step++) {
    smooth(work);
    u[1] += u[7];
    residual(work);
    memcpy(work, in, sizeof work);
  }
  case_digest(u, sizeof u);
  case_digest(work, sizeof work);
  return case_finish();
}
