/* Packing written with MPI_Pack and MPI_Unpack, with mixed element types.
 * expect: direct list<=3 */
#include "case.h"

static void pass_state(int *ids, double *m, int n, int rank) {
  char bytes[1024];
  if (rank == 0) {
    MPI_Datatype ids_layout;
    int ids_layout_lengths[2];
    MPI_Aint ids_layout_offsets[2];
    MPI_Datatype ids_layout_types[2];
    ids_layout_lengths[0] = 4;
    MPI_Get_address(ids, &ids_layout_offsets[0]);
    MPI_Type_dup(MPI_INT, &ids_layout_types[0]);
    ids_layout_lengths[1] = 1;
    MPI_Get_address(&m[1], &ids_layout_offsets[1]);
    MPI_Type_vector(n > 0 ? n : 0, 2, n, MPI_DOUBLE, &ids_layout_types[1]);
    MPI_Type_create_struct(2, ids_layout_lengths, ids_layout_offsets, ids_layout_types, &ids_layout);
    MPI_Type_free(&ids_layout_types[0]);
    MPI_Type_free(&ids_layout_types[1]);
    MPI_Type_commit(&ids_layout);
    MPI_Send(MPI_BOTTOM, 1, ids_layout, 1, 0, MPI_COMM_WORLD);
    MPI_Type_free(&ids_layout);
  } else {
    MPI_Datatype ids_layout2;
    int ids_layout2_lengths[3];
    MPI_Aint ids_layout2_offsets[3];
    MPI_Datatype ids_layout2_types[3];
    ids_layout2_lengths[0] = 4 * sizeof(int);
    MPI_Get_address(ids, &ids_layout2_offsets[0]);
    MPI_Type_dup(MPI_PACKED, &ids_layout2_types[0]);
    ids_layout2_lengths[1] = 1;
    MPI_Get_address(&m[5], &ids_layout2_offsets[1]);
    MPI_Type_vector(n > 0 ? n : 0, 2 * sizeof(double), n * sizeof(double), MPI_PACKED, &ids_layout2_types[1]);
    ids_layout2_lengths[2] = 2 * (n > 0 ? n : 0) * (MPI_Aint)sizeof(double) + 4 * (MPI_Aint)sizeof(int) < 1024 ? 1024 - 2 * (n > 0 ? n : 0) * (MPI_Aint)sizeof(double) - 4 * (MPI_Aint)sizeof(int) : 0;
    MPI_Get_address(&bytes[2 * (n > 0 ? n : 0) * sizeof(double) + 4 * sizeof(int)], &ids_layout2_offsets[2]);
    MPI_Type_dup(MPI_PACKED, &ids_layout2_types[2]);
    MPI_Type_create_struct(3, ids_layout2_lengths, ids_layout2_offsets, ids_layout2_types, &ids_layout2);
    MPI_Type_free(&ids_layout2_types[0]);
    MPI_Type_free(&ids_layout2_types[1]);
    MPI_Type_free(&ids_layout2_types[2]);
    MPI_Type_commit(&ids_layout2);
    MPI_Recv(MPI_BOTTOM, 1, ids_layout2, 0, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    MPI_Type_free(&ids_layout2);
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
