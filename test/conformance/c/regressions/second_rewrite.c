/* Once the send is converted, the receive into the same elements still has to stay.
 * expect: same fixes>=2 */
#include "case.h"

void exchange(int nz, int ny, int nx, int n, int peer) {
  float *a = malloc(nz * ny * nx * sizeof *a), out[300], in[300];
  int w = nz - 5, count = 3 * (nx - 2 * w), k = 0;
  MPI_Request request;
  case_fill_float(a, nz * ny * nx);
  MPI_Irecv(in, count, MPI_FLOAT, peer, 0, MPI_COMM_WORLD, &request);
  for (int z = 1; z < 4; z++)
    for (int x = w; x < nx - w; x++) out[k++] = a[(z * ny + 1) * nx + x];
  MPI_Ssend(out, count, MPI_FLOAT, peer, 0, MPI_COMM_WORLD);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  k = 0;
  for (int z = 3; z >= 1; z--)
    for (int x = w; x < nx - w; x++) a[(z * ny + 1) * nx + x] = in[k++];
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
