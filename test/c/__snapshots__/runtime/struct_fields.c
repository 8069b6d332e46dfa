/* Two fields of each element in an array of padded structs.
 * expect: direct list<=2 cached */
#include "case.h"
#include "packlift.h"
#include <stddef.h>

struct particle {
  char kind;
  double x;
  int id;
  double y, z;
};

static void pass_positions(struct particle *p, int n, int rank) {
  if (rank == 0) {
    pl_send(p, 1,
            pl_hvector(n, 1, sizeof(struct particle),
                       pl_fields(MPI_DOUBLE, offsetof(struct particle, z),
                                 offsetof(struct particle, x))),
            1, 0, MPI_COMM_WORLD);
  } else {
    pl_recv(p, 1,
            pl_hvector(n, 1, sizeof(struct particle),
                       pl_fields(MPI_DOUBLE, offsetof(struct particle, y),
                                 offsetof(struct particle, z))),
            0, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  }
}

int main(void) {
  int rank = case_start();
  static struct particle p[50];
  case_fill((double *)p, sizeof p / (sizeof(double)));
  for (int step = 0; step < STEPS; step++) pass_positions(p, 41, rank);
  case_digest(p, sizeof p);
  return case_finish();
}
