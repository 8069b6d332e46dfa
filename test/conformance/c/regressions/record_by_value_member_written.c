/* A routine takes a cursor by value and stores the next column through a pointer to the original's member.
 * expect: same */
#include "case.h"

#define NY 10
#define NX 8

static int work;
static double got[NY], mine[NY];
struct cfg { int col; };
static void clear(double *u, struct cfg c, int *next) {
  *next = 5;
  for (int j = 0; j < NY; j++) u[j * NX + c.col] = 0;
}

int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double *u = malloc(NY * NX * sizeof *u);
  for (int i = 0; i < NY * NX; i++) u[i] = rank * 1000 + i;
  for (int i = 0; i < NY; i++) mine[i] = rank * 77 + i + 0.5;
  double out[NY];
  struct cfg cur;
  cur.col = 1;
  for (int j = 0; j < NY; j++) out[j] = u[j * NX + 1];
  clear(u, cur, &cur.col);
  MPI_Sendrecv(out, NY, MPI_DOUBLE, peer, 0, got, NY, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  double total = 0;
  for (int i = 0; i < NY * NX; i++) total += u[i] * (i + 1);
  for (int i = 0; i < NY; i++) total += got[i] * (i + 3);
  total += work;
  case_digest(&total, sizeof total);
  return case_finish();
}
