/* A record holds a table of send buffers. One is read after the exchange, through a function that returns the table.
 * expect: same */
#include "case.h"

typedef struct {
  double *out[2], *in[2];
  int n[2];
} Halo;

static void exchange(Halo *h, const double *u, double *v, int nx, int peer) {
  MPI_Request requests[4];
  for (int p = 0; p < 2; p++) {
    MPI_Irecv(h->in[p], h->n[p], MPI_DOUBLE, peer, p, MPI_COMM_WORLD, &requests[p]);
    for (int j = 0; j < h->n[p]; j++) h->out[p][j] = u[j * nx + p];
    MPI_Isend(h->out[p], h->n[p], MPI_DOUBLE, peer, p, MPI_COMM_WORLD, &requests[2 + p]);
  }
  MPI_Waitall(4, requests, MPI_STATUSES_IGNORE);
  for (int p = 0; p < 2; p++)
    for (int j = 0; j < h->n[p]; j++) v[j * nx + p] = h->in[p][j];
}

static double **sent(Halo *h) { return h->out; }

int main(void) {
  int peer = 1 - case_start();
  static double u[63], v[63];
  Halo halo;
  for (int p = 0; p < 2; p++) {
    halo.n[p] = 8 + p;
    halo.out[p] = calloc(halo.n[p], sizeof(double));
    halo.in[p] = calloc(halo.n[p], sizeof(double));
  }
  case_fill(u, 63);
  case_fill(v, 63);
  for (int step = 0; step < STEPS; step++) {
    exchange(&halo, u, v, 7, peer);
    u[0] += sent(&halo)[0][1];
  }
  case_digest(v, sizeof v);
  return case_finish();
}
