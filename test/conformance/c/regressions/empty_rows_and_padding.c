/* Rows that are empty, followed by padding that is not. No block may be placed at address 0.
 * expect: same fixes>=1 */
#include "case.h"

static void send_corner(float **planes, int count, int n, int nx, float *got, int peer) {
  float *out = calloc(40, sizeof *out);
  for (int z = 0; z < count; z++)
    for (int y = 0; y < n; y++)
      for (int x = 0; x < n; x++) out[(z * n + y) * n + x] = planes[z][y * nx + x];
  MPI_Sendrecv(out, count * n * n + 1, MPI_FLOAT, peer, 0, got, 9, MPI_FLOAT, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  free(out);
}

int main(void) {
  int peer = 1 - case_start();
  float data[32], got[9], *planes[2] = {data + 16, data};
  case_fill_float(data, 32);
  case_fill_float(got, 9);
  for (int n = 0; n <= 2; n += 2) {
    send_corner(planes, 2, n, 4, got, peer);
    case_digest(got, sizeof got);
  }
  return case_finish();
}
