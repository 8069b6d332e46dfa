/* Rows 0 and ny - 2 are apart from ny = 3 on, so no check may ask for more.
 * expect: same */
#include "case.h"

void exchange(int nz, int ny, int nx, int n, int peer) {
  float *a = malloc(nz * ny * nx * sizeof *a), out[9], in[9];
  int k = 0;
  case_fill_float(a, nz * ny * nx);
  MPI_Request request;
  MPI_Irecv(in, 9, MPI_FLOAT, peer, 0, MPI_COMM_WORLD, &request);
  for (int x = 1; x < 4; x++)
    for (int z = 2; z >= 0; z--) out[k++] = a[((2 * z + n) * ny + ny - 2) * nx + x];
  MPI_Ssend(out, 9, MPI_FLOAT, peer, 0, MPI_COMM_WORLD);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  k = 0;
  for (int z = 0; z < 3; z++)
    for (int x = 1; x < 4; x++) a[((2 * z + n) * ny + 0) * nx + x] = in[k++];
  case_digest(a, nz * ny * nx * sizeof *a);
  free(a);
}

int main(void) {
  int peer = 1 - case_start();
  /* Called through a pointer that the tool cannot follow, so that the sizes stay symbolic. */
  void (*volatile run)(int, int, int, int, int) = exchange;
  run(6, 7, 8, 1, peer);
  run(7, 6, 9, 0, peer);
  return case_finish();
}
