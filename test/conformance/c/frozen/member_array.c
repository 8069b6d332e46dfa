/* A macro is the length of an array in a record, and so decides where the other members are.
 * expect: direct */
#include "case.h"

#define NVAR 3

typedef struct { double v[NVAR], p, t; } cell;

static void exchange(cell *c, int n, int peer) {
  double out[64], in[64];
  int m = 0;
  for (int i = 0; i < n; i++) {
    for (int k = 0; k < NVAR; k++) out[m++] = c[n + i].v[k];
    out[m++] = c[n + i].p;
  }
  MPI_Sendrecv(out, m, MPI_DOUBLE, peer, 0, in, m, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  m = 0;
  for (int i = 0; i < n; i++) {
    for (int k = 0; k < NVAR; k++) c[i].v[k] = in[m++];
    c[i].t = in[m++];
  }
}

int main(void) {
  int peer = 1 - case_start();
  static cell cells[10];
  case_fill((double *)cells, sizeof cells / sizeof(double));
  for (int step = 0; step < STEPS; step++) exchange(cells, 5, peer);
  case_digest(cells, sizeof cells);
  return case_finish();
}
