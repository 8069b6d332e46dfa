/* Labels choose a request, a branch and members of a cell. The members are neighbours by chance.
 * expect: direct */
#include "case.h"

#define LEFT 0
#define RIGHT 1
#define NREQ 2
#define EAST 1
#define NORTH 2
#define WEST 3

static double ghosts[128];

static void pack(const double *u, int n, int side, double *out) {
  int first = side == LEFT ? 0 : 9 * 7;
  for (int j = 0; j < n; j++) {
    out[3 * j] = u[first + 72 * j + EAST];
    out[3 * j + 1] = u[first + 72 * j + NORTH];
    out[3 * j + 2] = u[first + 72 * j + WEST];
  }
}

static void exchange(double *u, int n, int peer) {
  double left[64], right[64];
  MPI_Request requests[NREQ];
  pack(u, n, LEFT, left);
  MPI_Isend(left, 3 * n, MPI_DOUBLE, peer, LEFT, MPI_COMM_WORLD, &requests[LEFT]);
  pack(u, n, RIGHT, right);
  MPI_Isend(right, 3 * n, MPI_DOUBLE, peer, RIGHT, MPI_COMM_WORLD, &requests[RIGHT]);
  MPI_Recv(ghosts, 3 * n, MPI_DOUBLE, peer, LEFT, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  MPI_Recv(ghosts + 64, 3 * n, MPI_DOUBLE, peer, RIGHT, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  MPI_Waitall(NREQ, requests, MPI_STATUSES_IGNORE);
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
