/* Flags that are set at run time add fields to the message.
 * expect: direct */
#include "case.h"

static int with_heat, with_salt;
static double mass[16], heat[16], salt[16];

static void exchange(double *u, int nx, int ny, int peer) {
  double out[128], in[128];
  double *v = u + 100, *w = u + 200;
  int n = 0;
  for (int j = 0; j < ny; j++) {
    out[n++] = u[j * nx + 1];
    if (with_heat) out[n++] = v[j * nx + 1];
    if (with_salt) out[n++] = w[j * nx + 1];
  }
  MPI_Sendrecv(out, n, MPI_DOUBLE, peer, 0, in, n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  n = 0;
  for (int j = 0; j < ny; j++) {
    mass[j] = in[n++];
    if (with_heat) heat[j] = in[n++];
    if (with_salt) salt[j] = in[n++];
  }
}

int main(void) {
  int peer = 1 - case_start();
  static double u[400];
  case_fill(u, 400);
  case_fill(mass, 16), case_fill(heat, 16), case_fill(salt, 16);
  for (int step = 0; step < STEPS; step++) {
    with_heat = step & 1, with_salt = step & 2;
    exchange(u, 7, 9, peer);
  }
  case_digest(mass, sizeof mass), case_digest(heat, sizeof heat), case_digest(salt, sizeof salt);
  case_digest(u, sizeof u);
  return case_finish();
}
