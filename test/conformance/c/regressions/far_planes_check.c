/* The first and the last plane never meet at these sizes, so no check of the sizes may stop the program.
 * expect: same fixes>=4 */
#include "case.h"

void exchange(int nz, int ny, int nx, int n, int peer) {
  double *a = malloc(nz * ny * nx * sizeof *a), out[99], in[99];
  case_fill(a, nz * ny * nx);
  for (int x = 0; x < nx; x++) out[x] = a[((nz - 2) * ny + 2) * nx + x];
  MPI_Sendrecv(out, nx, MPI_DOUBLE, peer, 0, in, nx, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int k = 0, x = nx - 1; x >= 0; x--) a[2 * nx + x] = in[k++];

  int count = 3 * (ny - 2), k = 0;
  for (int y = 1; y < ny - 1; y++)
    for (int x = 1; x < 4; x++) out[k++] = a[x + nx * (y + ny)];
  MPI_Sendrecv(out, count, MPI_DOUBLE, peer, 0, in, count, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  k = 0;
  for (int x = 3; x >= 1; x--)
    for (int y = 1; y < ny - 1; y++) a[x + nx * (y + ny * (nz - 1))] = in[k++];
  case_digest(a, nz * ny * nx * sizeof *a);
  free(a);
}

int main(void) {
  int peer = 1 - case_start();
  /* Called through a pointer that the tool cannot follow, so that the sizes stay symbolic. */
  void (*volatile run)(int, int, int, int, int) = exchange;
  run(6, 7, 8, 3, peer);
  run(7, 6, 9, 0, peer);
  return case_finish();
}
