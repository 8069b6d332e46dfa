/* The buffers and requests are members of a record, and thin wrappers post and wait.
 * expect: direct */
#include "case.h"

struct channel { double out[64], in[64]; MPI_Request requests[2]; int peer, length; };

static void expect(struct channel *c) { MPI_Irecv(c->in, c->length, MPI_DOUBLE, c->peer, 0, MPI_COMM_WORLD, &c->requests[0]); }
static void post(struct channel *c) { MPI_Isend(c->out, c->length, MPI_DOUBLE, c->peer, 0, MPI_COMM_WORLD, &c->requests[1]); }
static void finish(struct channel *c) { MPI_Waitall(2, c->requests, MPI_STATUSES_IGNORE); }

static void exchange(double *u, int nx, int ny, int peer) {
  static struct channel link;
  link.peer = peer;
  link.length = ny;
  expect(&link);
  for (int j = 0; j < ny; j++) link.out[j] = u[j * nx + 1];
  post(&link);
  finish(&link);
  for (int j = 0; j < ny; j++) u[j * nx] = link.in[j];
}

int main(void) {
  int peer = 1 - case_start();
  static double u[400];
  case_fill(u, 400);
  for (int step = 0; step < STEPS; step++) exchange(u, 7, 9 + step % 3, peer);
  case_digest(u, sizeof u);
  return case_finish();
}
