/* Packing written with MPI_Pack and MPI_Unpack, with mixed element types.
 * expect: direct list<=3 */
#include "case.h"
#include "packlift.h"

static void pass_state(int *ids, double *m, int n, int rank) {
  char bytes[1024];
  if (rank == 0) {
    pl_send(MPI_BOTTOM, 1,
            pl_struct(MPI_BOTTOM, pl_block(ids, 4, MPI_INT),
                      pl_block(&m[1], 1, pl_vector(n, 2, n, MPI_DOUBLE))),
            1, 0, MPI_COMM_WORLD);
  } else {
    pl_recv(MPI_BOTTOM, 1,
            pl_struct(MPI_BOTTOM, pl_block(ids, 4 * sizeof(int), MPI_PACKED),
                      pl_block(&m[5], 1,
                               pl_vector(n, 2 * sizeof(double), n * sizeof(double), MPI_PACKED)),
                      pl_block(&bytes[2 * (n > 0 ? n : 0) * sizeof(double) + 4 * sizeof(int)],
                               1024 - 2 * (n > 0 ? n : 0) * (MPI_Aint)sizeof(double) - 4 * (MPI_Aint)sizeof(int),
                               MPI_PACKED)),
            0, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  }
}

int main(void) {
  int rank = case_start(), ids[4];
  double m[81];
  case_fill_int(ids, 4);
  case_fill(m, 81);
  pass_state(ids, m, 9, rank);
  case_digest(ids, sizeof ids);
  case_digest(m, sizeof m);
  return case_finish();
}
