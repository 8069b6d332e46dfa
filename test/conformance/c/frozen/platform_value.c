/* The platform chooses the pitch, and a qualifier.
 * expect: direct also=-D__bgq__ */
#include "case.h"

#ifdef __bgq__
#define PITCH 16
#else
#define PITCH 1
#endif

#if defined(__GNUC__) || defined(__clang__)
#define RESTRICT __restrict__
#elif defined(_MSC_VER)
#define RESTRICT __restrict
#else
#define RESTRICT
#endif

static double ghosts[128];

static void exchange(double *RESTRICT u, int n, int peer) {
  double out[64];
  for (int j = 0; j < n; j++) out[j] = u[PITCH * j];
  MPI_Sendrecv(out, n, MPI_DOUBLE, peer, 0, ghosts, n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}

int main(void) {
  int peer = 1 - case_start();
  static double u[2048];
  case_fill(u, 2048);
  case_fill(ghosts, 128);
  for (int step = 0; step < STEPS; step++) exchange(u, 5, peer);
  case_digest(u, sizeof u);
  case_digest(ghosts, sizeof ghosts);
  return case_finish();
}
