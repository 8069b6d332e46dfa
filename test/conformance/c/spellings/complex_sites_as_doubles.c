/* Records of complex numbers are gathered through a list, and sent as doubles.
 * expect: same fixes>=1 flags=--unsafe-fixes */
#include "case.h"

typedef struct {
  double _Complex c[3];
} Site;

static void exchange(const Site *field, Site *ghosts, const int *list, int n, int peer) {
  Site out[4];
  for (int i = 0; i < n; i++) out[i] = field[list[i]];
  MPI_Sendrecv(out, 6 * n, MPI_DOUBLE, peer, 0, ghosts, 6 * n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}

int main(void) {
  int peer = 1 - case_start(), list[] = {7, 2, 5};
  static Site field[8], ghosts[4];
  case_fill((double *)field, 48);
  case_fill((double *)ghosts, 24);
  exchange(field, ghosts, list, 3, peer);
  case_digest(ghosts, sizeof ghosts);
  return case_finish();
}
