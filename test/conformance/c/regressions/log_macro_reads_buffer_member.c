/* Another function passes an element of the send buffer to a log macro that is empty unless DEBUG is defined.
 * expect: same also=-DDEBUG */
#include "case.h"

#ifdef DEBUG
#define LOG(...) printf(__VA_ARGS__)
#else
#define LOG(...)
#endif
typedef struct { double *out; } Halo;
static void halo(Halo *h, double *u, double *v, int peer) {
  for (int j = 0; j < 8; j++) h->out[j] = u[8 * j];
  MPI_Sendrecv(h->out, 8, MPI_DOUBLE, peer, 0, v, 8, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}
static void report(Halo *h) { LOG("sent %g\n", h->out[1]); }
int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double u[64], v[8];
  case_fill(u, 64);
  case_fill(v, 8);
  Halo h;
  h.out = calloc(8, sizeof(double));
  halo(&h, u, v, peer);
  report(&h);
  free(h.out);
  case_digest(u, sizeof u);
  case_digest(v, sizeof v);
  return case_finish();
}
