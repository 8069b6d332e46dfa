/* A distributed transpose. The parts for different ranks interleave, so both types need a resized extent.
 * expect: direct list<=0 ranks=3 */
#include "case.h"
#include "packlift.h"

static void transpose(const double *a, double *b, int rows, int ranks) {
  int n = rows * ranks;
  int comm_size;
  MPI_Comm_size(MPI_COMM_WORLD, &comm_size);
  pl_require(ranks == comm_size);
  pl_alltoall(a, 1, pl_resized(pl_vector(rows, rows, n, MPI_DOUBLE), rows * sizeof(double)), b, 1,
              pl_resized(pl_hvector(rows, 1, sizeof(double), pl_vector(rows, 1, n, MPI_DOUBLE)),
                         rows * sizeof(double)),
              MPI_COMM_WORLD);
}

int main(void) {
  int ranks;
  case_start();
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  double a[5 * 15], b[5 * 15];
  case_fill(a, 75);
  case_fill(b, 75);
  transpose(a, b, 5, ranks);
  case_digest(b, sizeof b);
  return case_finish();
}
