/* Another file posts the transfers, and returns early for a rank with no neighbour. That rank's width is degenerate.
 * expect: direct ranks=3 fixes>=2 */
#include "case.h"
#include "post.h"

/* Swaps the second column for the neighbour's. */
static void columns(double *u, int nx, int ny, int peer) {
  double out[32], in[32];
  MPI_Request requests[2];
  for (int j = 0; j < ny; j++) out[j] = u[j * nx + 1];
  post(out, in, ny, peer, requests);
  MPI_Waitall(2, requests, MPI_STATUSES_IGNORE);
  if (peer >= 0)
    for (int j = 0; j < ny; j++) u[j * nx + nx - 1] = in[j];
}

static void rows(double *u, int nx, int ny, int peer) {
  MPI_Request requests[2];
  post(&u[nx], &u[(ny - 1) * nx], nx, peer, requests);
  MPI_Waitall(2, requests, MPI_STATUSES_IGNORE);
}

int main(void) {
  int rank = case_start(), peer = rank < 2 ? 1 - rank : -1;
  double u[9 * 7];
  case_fill(u, 9 * 7);
  for (int step = 0; step < STEPS; step++) {
    columns(u, rank < 2 ? 7 : 2, 9, peer);
    rows(u, 7, 9, peer);
  }
  case_digest(u, sizeof u);
  case_digest(&messages, sizeof messages);
  return case_finish();
}
