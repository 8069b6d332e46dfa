/* One helper posts the receive, and another waits and unpacks.
 * expect: direct */
#include "case.h"

struct halo {
  double *data, *in;
  int n, nx, peer;
  MPI_Request request;
};

static void start(struct halo *h) { MPI_Irecv(h->in, h->n, MPI_DOUBLE, h->peer, 0, MPI_COMM_WORLD, &h->request); }

static void finish(struct halo *h) {
  MPI_Wait(&h->request, MPI_STATUS_IGNORE);
  for (int i = 0; i < h->n; i++) h->data[i * h->nx] = h->in[i];
}

int main(void) {
  int peer = 1 - case_start();
  double a[100], b[9];
  case_fill(a, 100);
  case_fill(b, 9);
  struct halo halo = {a, calloc(9, sizeof(double)), 5, 7, peer, MPI_REQUEST_NULL};
  start(&halo);
  MPI_Send(b, 5, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD);
  finish(&halo);
  free(halo.in);
  case_digest(a, sizeof a);
  return case_finish();
}
