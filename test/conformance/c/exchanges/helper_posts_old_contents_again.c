/* main() posts the channel once more without packing, which sends what the last caller left in the buffer.
 * expect: same */
#include "case.h"

typedef struct {
  double *out, *in;
  int n, peer;
  long messages;
  MPI_Request requests[2];
} Channel;

static void post(Channel *c) {
  MPI_Irecv(c->in, c->n, MPI_DOUBLE, c->peer, 0, MPI_COMM_WORLD, &c->requests[0]);
  MPI_Isend(c->out, c->n, MPI_DOUBLE, c->peer, 0, MPI_COMM_WORLD, &c->requests[1]);
  c->messages++;
}

static void finish(Channel *c) { MPI_Waitall(2, c->requests, MPI_STATUSES_IGNORE); }

static void fine(Channel *c, double *u, int nx) {
  for (int j = 0; j < c->n; j++) c->out[j] = u[j * nx + 1];
  post(c);
  finish(c);
  for (int j = 0; j < c->n; j++) u[j * nx] = c->in[j];
}

static void coarse(Channel *c, double *u, int nx) {
  for (int j = 0; j < c->n; j++) c->out[j] = u[2 * j * nx + 2];
  post(c);
  finish(c);
  for (int j = 0; j < c->n; j++) u[2 * j * nx + 3] = c->in[j];
}

int main(void) {
  static double u[70];
  Channel c;
  c.peer = 1 - case_start();
  c.n = 5;
  c.messages = 0;
  c.out = malloc(c.n * sizeof(double));
  c.in = malloc(c.n * sizeof(double));
  case_fill(u, 70);
  for (int step = 0; step < STEPS; step++) {
    fine(&c, u, 7);
    coarse(&c, u, 7);
    post(&c);
    finish(&c);
    u[1] += c.in[1];
  }
  case_digest(u, sizeof u);
  case_digest(&c.messages, sizeof c.messages);
  free(c.out);
  free(c.in);
  return case_finish();
}
