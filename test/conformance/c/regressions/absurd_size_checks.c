/* Nothing is degenerate at these sizes, so no check may stop the program.
 * expect: same fixes>=2 */
#include "case.h"

void opposite_faces(int nz, int ny, int nx, int n, int w, int peer) {
  int (*a)[ny][nx] = malloc(nz * sizeof *a), out[99], in[99], k = 0;
  MPI_Request request;
  case_fill_int(&a[0][0][0], nz * ny * nx);
  for (int z = n; z >= 1; z--)
    for (int x = w; x < 2 * w; x++) out[k++] = a[z][n][x];
  MPI_Isend(out, n * w, MPI_INT, peer, 0, MPI_COMM_WORLD, &request);
  MPI_Recv(in, n * w, MPI_INT, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  for (int z = 1; z <= n; z++)
    for (int x = nx - w; x < nx; x++) a[z][n][x] = in[(z - 1) * w + x - (nx - w)];
  case_digest(a, nz * sizeof *a);
  free(a);
}

void write_to_the_last_row(int ny, int nx, int w, int peer) {
  double a[99], out[99], in[99];
  int n = (ny - 2 * w) * 3, k = 0;
  case_fill(a, 99);
  case_fill(out, 99);
  MPI_Sendrecv(out, n, MPI_DOUBLE, peer, 0, in, n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  a[(ny - w - 1) * nx + 4] = 7;
  for (int x = 0; x < 3; x++)
    for (int y = w; y < ny - w; y++) a[y * nx + 2 * x] = in[k++];
  case_digest(a, sizeof a);
}

void first_element_read(int ny, int n, int w, int peer) {
  double a[9][10][11], out[300] = {0}, in[300], copy;
  int count = w * (ny - 2 * w) * n, k = 0;
  case_fill(&a[0][0][0], 990);
  for (int z = w; z < 2 * w; z++)
    for (int y = ny - w - 1; y >= w; y--, k += n) memcpy(out + k, &a[z][y][1], n * sizeof(double));
  MPI_Sendrecv(out, count, MPI_DOUBLE, peer, 0, in, count, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  memcpy(&copy, &out[0], sizeof copy);
  case_digest(&copy, sizeof copy);
}

void exchange(int nz, int ny, int nx, int n, int peer) {
  opposite_faces(nz, ny, nx, n, nz - 5, peer);
  write_to_the_last_row(ny, nx, nz - 5, peer);
  first_element_read(ny, n, nz - 5, peer);
}

int main(void) {
  int peer = 1 - case_start();
  /* Called through a pointer that the tool cannot follow, so that the sizes stay symbolic. */
  void (*volatile run)(int, int, int, int, int) = exchange;
  run(6, 7, 8, 3, peer);
  run(7, 6, 9, 0, peer);
  return case_finish();
}
