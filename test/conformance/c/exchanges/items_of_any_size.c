/* One routine exchanges items of any datatype, and is told their size.
 * expect: direct flags=--unsafe-fixes */
#include "case.h"

static void exchange(const void *data, void *ghosts, int nx, int ny, size_t size, MPI_Datatype type, int peer) {
  const char *u = data;
  char *out = malloc(ny * size);
  for (int j = 0; j < ny; j++) memcpy(out + j * size, u + (j * nx + 1) * size, size);
  MPI_Sendrecv(out, ny, type, peer, 0, ghosts, ny, type, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  free(out);
}

int main(void) {
  int peer = 1 - case_start();
  static double u[63], ghosts[9];
  static int flags[63], ghost_flags[9];
  case_fill(u, 63);
  case_fill(ghosts, 9);
  case_fill_int(flags, 63);
  case_fill_int(ghost_flags, 9);
  for (int step = 0; step < STEPS; step++) {
    exchange(u, ghosts, 7, 9, sizeof(double), MPI_DOUBLE, peer);
    exchange(flags, ghost_flags, 7, 9, sizeof(int), MPI_INT, peer);
  }
  case_digest(ghosts, sizeof ghosts);
  case_digest(ghost_flags, sizeof ghost_flags);
  return case_finish();
}
