/* A distributed transpose. The parts for different ranks interleave, so both types need a resized extent.
 * expect: direct list<=0 ranks=3 */
#include "case.h"

static void transpose(const double *a, double *b, int rows, int ranks) {
  int n = rows * ranks;
  int comm_size;
  MPI_Comm_size(MPI_COMM_WORLD, &comm_size);
  if (ranks != comm_size) {
    fprintf(stderr, "%s:%d: this transfer needs %s\n", __FILE__, __LINE__, "ranks == comm_size");
    MPI_Abort(MPI_COMM_WORLD, 1);
  }
  MPI_Datatype a_blocks;
  MPI_Datatype a_blocks_part;
  MPI_Type_vector(rows > 0 ? rows : 0, rows > 0 ? rows : 0, n, MPI_DOUBLE, &a_blocks_part);
  MPI_Type_create_resized(a_blocks_part, 0, rows * sizeof(double), &a_blocks);
  MPI_Type_free(&a_blocks_part);
  MPI_Type_commit(&a_blocks);
  MPI_Datatype b_slab;
  MPI_Datatype b_slab_part;
  MPI_Datatype b_slab_part_part;
  MPI_Type_vector(rows > 0 ? rows : 0, 1, n, MPI_DOUBLE, &b_slab_part_part);
  MPI_Type_create_hvector(rows > 0 ? rows : 0, 1, sizeof(double), b_slab_part_part, &b_slab_part);
  MPI_Type_free(&b_slab_part_part);
  MPI_Type_create_resized(b_slab_part, 0, rows * sizeof(double), &b_slab);
  MPI_Type_free(&b_slab_part);
  MPI_Type_commit(&b_slab);
  MPI_Alltoall(a, 1, a_blocks, b, 1, b_slab, MPI_COMM_WORLD);
  MPI_Type_free(&a_blocks);
  MPI_Type_free(&b_slab);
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
