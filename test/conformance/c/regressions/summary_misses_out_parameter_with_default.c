/* A long routine works on a scratch row unless an attribute gives it the grid.
 * expect: same */
#include "case.h"

#define NY 10
#define NX 8
#define EIGHT(s) s s s s s s s s

static int work;
static double got[NY], mine[NY];
static int key;
static void bc(void) {
  double spare[2], *g = spare;
  void *v = NULL;
  int found;
  MPI_Comm_get_attr(MPI_COMM_WORLD, key, &v, &found);
  if (found) g = v;
  /* Enough statements for the call to stand for a summary. */
  EIGHT(EIGHT(work = work * 3 % 1009 + 1;))
  g[1] = -1;
}

int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double *u = malloc(NY * NX * sizeof *u);
  for (int i = 0; i < NY * NX; i++) u[i] = rank * 1000 + i;
  for (int i = 0; i < NY; i++) mine[i] = rank * 77 + i + 0.5;
  double out[NY];
  MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, MPI_COMM_NULL_DELETE_FN, &key, NULL);
  MPI_Comm_set_attr(MPI_COMM_WORLD, key, u);
  for (int j = 0; j < NY; j++) out[j] = u[j * NX + 1];
  bc();
  MPI_Sendrecv(out, NY, MPI_DOUBLE, peer, 0, got, NY, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  double total = 0;
  for (int i = 0; i < NY * NX; i++) total += u[i] * (i + 1);
  for (int i = 0; i < NY; i++) total += got[i] * (i + 3);
  total += work;
  case_digest(&total, sizeof total);
  return case_finish();
}
