/* A routine takes the settings by value, advances the file-scope original, and clears the column that its copy names.
 * expect: same */
#include "case.h"

#define NY 10
#define NX 8

static int work;
static double got[NY], mine[NY];
struct cfg { int col; };
static struct cfg cur;
static void advance(void) { cur.col = 5; }
static void clear(double *u, struct cfg c) {
  advance();
  for (int j = 0; j < NY; j++) u[j * NX + c.col] = 0;
}

int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double *u = malloc(NY * NX * sizeof *u);
  for (int i = 0; i < NY * NX; i++) u[i] = rank * 1000 + i;
  for (int i = 0; i < NY; i++) mine[i] = rank * 77 + i + 0.5;
  double out[NY];
  cur.col = 1;
  for (int j = 0; j < NY; j++) out[j] = u[j * NX + 1];
  clear(u, cur);
  MPI_Sendrecv(out, NY, MPI_DOUBLE, peer, 0, got, NY, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  double total = 0;
  for (int i = 0; i < NY * NX; i++) total += u[i] * (i + 1);
  for (int i = 0; i < NY; i++) total += got[i] * (i + 3);
  total += work;
  case_digest(&total, sizeof total);
  return case_finish();
}
