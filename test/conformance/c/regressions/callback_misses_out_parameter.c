/* An error handler fetches the grid from an attribute and marks it.
 * expect: same */
#include "case.h"

#define NY 10
#define NX 8

static int work;
static double got[NY], mine[NY];
static int key;
static void handler(MPI_Comm *c, int *e, ...) {
  double *g = NULL;
  int found;
  MPI_Comm_get_attr(*c, key, &g, &found);
  if (found) g[1] = -1;
}

int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double *u = malloc(NY * NX * sizeof *u);
  for (int i = 0; i < NY * NX; i++) u[i] = rank * 1000 + i;
  for (int i = 0; i < NY; i++) mine[i] = rank * 77 + i + 0.5;
  double out[NY];
  MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, MPI_COMM_NULL_DELETE_FN, &key, NULL);
  MPI_Comm_set_attr(MPI_COMM_WORLD, key, u);
  MPI_Errhandler h;
  MPI_Comm_create_errhandler(handler, &h);
  MPI_Comm_set_errhandler(MPI_COMM_WORLD, h);
  for (int j = 0; j < NY; j++) out[j] = u[j * NX + 1];
  MPI_Comm_call_errhandler(MPI_COMM_WORLD, MPI_ERR_OTHER);
  MPI_Sendrecv(out, NY, MPI_DOUBLE, peer, 0, got, NY, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  double total = 0;
  for (int i = 0; i < NY * NX; i++) total += u[i] * (i + 1);
  for (int i = 0; i < NY; i++) total += got[i] * (i + 3);
  total += work;
  case_digest(&total, sizeof total);
  return case_finish();
}
