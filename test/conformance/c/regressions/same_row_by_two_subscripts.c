/* A helper gets two fields from a table, and on one rank both subscripts are the same.
 * expect: same */
#include "case.h"

#define NY 10
#define NX 8

static int work;
static double got[NY], mine[NY];
static void ex(const double *u, double *w, int peer) {
  double out[NY];
  for (int j = 0; j < NY; j++) out[j] = u[j * NX + 1];
  w[1] = -1;
  MPI_Sendrecv(out, NY, MPI_DOUBLE, peer, 0, got, NY, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}

int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double *u = malloc(NY * NX * sizeof *u);
  for (int i = 0; i < NY * NX; i++) u[i] = rank * 1000 + i;
  for (int i = 0; i < NY; i++) mine[i] = rank * 77 + i + 0.5;
  double *f[2];
  f[0] = u;
  f[1] = calloc(NY * NX, sizeof *u);
  ex(f[0], f[rank], peer);
  double total = 0;
  for (int i = 0; i < NY * NX; i++) total += u[i] * (i + 1);
  for (int i = 0; i < NY; i++) total += got[i] * (i + 3);
  total += work;
  case_digest(&total, sizeof total);
  return case_finish();
}
