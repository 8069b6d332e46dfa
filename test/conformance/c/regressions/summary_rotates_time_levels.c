/* A long routine rotates three time levels and writes the oldest.
 * expect: same */
#include "case.h"

#define NY 10
#define NX 8
#define EIGHT(s) s s s s s s s s

static int work;
static double got[NY], mine[NY];
static double *lv[3];
static void advance(void) {
  /* Enough statements for the call to stand for a summary. */
  EIGHT(EIGHT(work = work * 3 % 1009 + 1;))
  double *t = lv[0];
  lv[0] = lv[1];
  lv[1] = lv[2];
  lv[2] = t;
}
static void step(int peer) {
  double out[NY], *u = lv[0];
  for (int j = 0; j < NY; j++) out[j] = u[j * NX + 1];
  advance();
  lv[2][1] = -1;
  MPI_Sendrecv(out, NY, MPI_DOUBLE, peer, 0, got, NY, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}

int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double *u = malloc(NY * NX * sizeof *u);
  for (int i = 0; i < NY * NX; i++) u[i] = rank * 1000 + i;
  for (int i = 0; i < NY; i++) mine[i] = rank * 77 + i + 0.5;
  lv[0] = u;
  lv[1] = calloc(NY * NX, 8);
  lv[2] = calloc(NY * NX, 8);
  step(peer);
  double total = 0;
  for (int i = 0; i < NY * NX; i++) total += u[i] * (i + 1);
  for (int i = 0; i < NY; i++) total += got[i] * (i + 3);
  total += work;
  case_digest(&total, sizeof total);
  return case_finish();
}
