/* A long routine writes the static grid when CLAMP is defined.
 * expect: same also=-DCLAMP */
#include "case.h"

#define NY 10
#define NX 8
#define EIGHT(s) s s s s s s s s

static int work;
static double got[NY], mine[NY], u[NY * NX];
static void bc(void) {
  /* Enough statements for the call to stand for a summary. */
  EIGHT(EIGHT(work = work * 3 % 1009 + 1;))
#ifdef CLAMP
  u[1] = -1;
#endif
}

int main(void) {
  int rank = case_start(), peer = 1 - rank;

  for (int i = 0; i < NY * NX; i++) u[i] = rank * 1000 + i;
  for (int i = 0; i < NY; i++) mine[i] = rank * 77 + i + 0.5;
  double out[NY];
  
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
