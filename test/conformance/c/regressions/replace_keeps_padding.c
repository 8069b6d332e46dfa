/* One buffer is sent and received in one call, and every second slot of it is padding. The new send and receive may
 * not both name that padding.
 * expect: same fixes>=2 */
#include "case.h"

#define NY 600
#define NX 8

int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double *u = malloc(NY * NX * sizeof *u), *slots = calloc(2 * NY, sizeof *slots);
  for (int i = 0; i < NY * NX; i++) u[i] = rank * 10000 + i;
  for (int j = 0; j < NY; j++) slots[2 * j] = u[j * NX + 1];
  MPI_Sendrecv_replace(slots, 2 * NY, MPI_DOUBLE, peer, 0, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int j = 0; j < NY; j++) u[j * NX + NX - 1] = slots[2 * j];
  case_digest(u, NY * NX * sizeof *u);
  return case_finish();
}
