/* All memory comes from an allocator that also counts bytes and remembers who asked.
 * expect: direct */
#include "case.h"

static size_t total;
static char last_asker[32];

static void *logged(size_t bytes, const char *asker) {
  void *block = malloc(bytes);
  if (block == NULL) exit(1);
  total += bytes;
  strcpy(last_asker, asker);
  return block;
}

struct grid { double *u, *out, *in; int nx, ny; };

static void exchange(struct grid *g, int peer) {
  for (int j = 0; j < g->ny; j++) g->out[j] = g->u[j * g->nx + 1];
  MPI_Sendrecv(g->out, g->ny, MPI_DOUBLE, peer, 0, g->in, g->ny, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int j = 0; j < g->ny; j++) g->u[j * g->nx] = g->in[j];
}

int main(void) {
  int peer = 1 - case_start();
  struct grid g = {logged(63 * sizeof(double), "u"), logged(9 * sizeof(double), "out"), logged(9 * sizeof(double), "in"), 7, 9};
  case_fill(g.u, 63);
  exchange(&g, peer);
  case_digest(g.u, 63 * sizeof(double));
  printf("%zu bytes, the last for %zu letters\n", total, strlen(last_asker));
  return case_finish();
}
