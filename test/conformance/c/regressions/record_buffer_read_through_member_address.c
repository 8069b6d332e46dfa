/* The send buffer of a neighbour is read after the exchange, through the address of the member that holds it.
 * expect: same */
#include "case.h"

typedef struct {
  double *out, *in;
  int n;
} Neighbour;

static void exchange(Neighbour *nb, const double *u, double *v, int nx, int peer) {
  MPI_Request requests[4];
  for (int p = 0; p < 2; p++) {
    MPI_Irecv(nb[p].in, nb[p].n, MPI_DOUBLE, peer, p, MPI_COMM_WORLD, &requests[p]);
    for (int j = 0; j < nb[p].n; j++) nb[p].out[j] = u[j * nx + p];
    MPI_Isend(nb[p].out, nb[p].n, MPI_DOUBLE, peer, p, MPI_COMM_WORLD, &requests[2 + p]);
  }
  MPI_Waitall(4, requests, MPI_STATUSES_IGNORE);
  for (int p = 0; p < 2; p++)
    for (int j = 0; j < nb[p].n; j++) v[j * nx + p] = nb[p].in[j];
}

int main(void) {
  int peer = 1 - case_start();
  static double u[63], v[63];
  Neighbour nb[2];
  for (int p = 0; p < 2; p++) {
    nb[p].n = 8 + p;
    nb[p].out = calloc(nb[p].n, sizeof(double));
    nb[p].in = calloc(nb[p].n, sizeof(double));
  }
  double **sent = &nb[0].out;
  case_fill(u, 63);
  case_fill(v, 63);
  for (int step = 0; step < STEPS; step++) {
    exchange(nb, u, v, 7, peer);
    u[0] += (*sent)[1];
  }
  case_digest(v, sizeof v);
  return case_finish();
}
