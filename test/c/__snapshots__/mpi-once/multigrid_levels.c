/* The shape of NAS MG: one routine, three axes, a counter used as the send count, and sizes that change
 * from call to call, so a type kept from the last call would be wrong.
 * expect: direct list<=2 */
#include "case.h"

#ifndef PACKLIFT_FREE_AT_FINALIZE
#define PACKLIFT_FREE_AT_FINALIZE
static inline int packlift_free_type(MPI_Comm comm, int key, void *type, void *state) {
  (void)comm, (void)key, (void)state;
  return MPI_Type_free((MPI_Datatype *)type);
}
static inline void packlift_free_at_finalize(MPI_Datatype *type) {
  int key;
  MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, packlift_free_type, &key, 0);
  MPI_Comm_set_attr(MPI_COMM_SELF, key, type);
  MPI_Comm_free_keyval(&key);
}
#endif

static void give(int axis, int n1, int n2, int n3, double u[n3][n2][n1]) {
  if (axis == 1) {
    static MPI_Datatype u_slab = MPI_DATATYPE_NULL;
    static MPI_Aint u_slab_for[3];
    if (u_slab == MPI_DATATYPE_NULL || u_slab_for[0] != (MPI_Aint)n3 || u_slab_for[1] != (MPI_Aint)n2 || u_slab_for[2] != (MPI_Aint)n1) {
      if (u_slab == MPI_DATATYPE_NULL) packlift_free_at_finalize(&u_slab);
      else MPI_Type_free(&u_slab);
      u_slab_for[0] = (MPI_Aint)n3;
      u_slab_for[1] = (MPI_Aint)n2;
      u_slab_for[2] = (MPI_Aint)n1;
      MPI_Datatype u_slab_part;
      MPI_Type_vector(n2 > 2 ? n2 - 2 : 0, 1, n1, MPI_DOUBLE, &u_slab_part);
      MPI_Type_create_hvector(n3 > 2 ? n3 - 2 : 0, 1, sizeof(double) * n1 * n2, u_slab_part, &u_slab);
      MPI_Type_free(&u_slab_part);
      MPI_Type_commit(&u_slab);
    }
    MPI_Send(&u[1][1][n1 - 2], 1, u_slab, 1, axis, MPI_COMM_WORLD);
  }
  if (axis == 2) {
    static MPI_Datatype u_blocks = MPI_DATATYPE_NULL;
    static MPI_Aint u_blocks_for[3];
    if (u_blocks == MPI_DATATYPE_NULL || u_blocks_for[0] != (MPI_Aint)n3 || u_blocks_for[1] != (MPI_Aint)n1 || u_blocks_for[2] != (MPI_Aint)n2) {
      if (u_blocks == MPI_DATATYPE_NULL) packlift_free_at_finalize(&u_blocks);
      else MPI_Type_free(&u_blocks);
      u_blocks_for[0] = (MPI_Aint)n3;
      u_blocks_for[1] = (MPI_Aint)n1;
      u_blocks_for[2] = (MPI_Aint)n2;
      MPI_Type_vector(n3 > 2 ? n3 - 2 : 0, n1 > 0 ? n1 : 0, n1 * n2, MPI_DOUBLE, &u_blocks);
      MPI_Type_commit(&u_blocks);
    }
    MPI_Send(&u[1][n2 - 2][0], 1, u_blocks, 1, axis, MPI_COMM_WORLD);
  }
}

static void take(int axis, int n1, int n2, int n3, double u[n3][n2][n1]) {
  double incoming[18 * 18];
  switch (axis) {
  case 1:
    if (n1 < 1 && n3 >= 3 && n2 >= 3) {
      fprintf(stderr, "%s:%d: this transfer needs %s\n", __FILE__, __LINE__, "n1 >= 1 || n3 < 3 || n2 < 3");
      MPI_Abort(MPI_COMM_WORLD, 1);
    }
    static MPI_Datatype u_slab = MPI_DATATYPE_NULL;
    static MPI_Aint u_slab_for[3];
    if (u_slab == MPI_DATATYPE_NULL || u_slab_for[0] != (MPI_Aint)n3 || u_slab_for[1] != (MPI_Aint)n2 || u_slab_for[2] != (MPI_Aint)n1) {
      if (u_slab == MPI_DATATYPE_NULL) packlift_free_at_finalize(&u_slab);
      else MPI_Type_free(&u_slab);
      u_slab_for[0] = (MPI_Aint)n3;
      u_slab_for[1] = (MPI_Aint)n2;
      u_slab_for[2] = (MPI_Aint)n1;
      MPI_Datatype u_slab_part;
      MPI_Type_vector(n2 > 2 ? n2 - 2 : 0, 1, n1, MPI_DOUBLE, &u_slab_part);
      MPI_Type_create_hvector(n3 > 2 ? n3 - 2 : 0, 1, sizeof(double) * n1 * n2, u_slab_part, &u_slab);
      MPI_Type_free(&u_slab_part);
      MPI_Type_commit(&u_slab);
    }
    MPI_Recv(&u[1][1][0], 1, u_slab, 0, axis, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    break;
  case 2: /* receives into more room than the message needs */
    if (n2 < 1 && n3 >= 3) {
      fprintf(stderr, "%s:%d: this transfer needs %s\n", __FILE__, __LINE__, "n2 >= 1 || n3 < 3");
      MPI_Abort(MPI_COMM_WORLD, 1);
    }
    MPI_Datatype u_layout;
    int u_layout_lengths[2];
    MPI_Aint u_layout_offsets[2];
    MPI_Datatype u_layout_types[2];
    u_layout_lengths[0] = 1;
    MPI_Get_address(&u[1][0][0], &u_layout_offsets[0]);
    MPI_Type_vector(n3 > 2 ? n3 - 2 : 0, n1 > 0 ? n1 : 0, n1 * n2, MPI_DOUBLE, &u_layout_types[0]);
    u_layout_lengths[1] = (n1 > 0 ? n1 : 0) * (n3 > 2 ? n3 - 2 : 0) < 324 ? 324 - (n1 > 0 ? n1 : 0) * (n3 > 2 ? n3 - 2 : 0) : 0;
    MPI_Get_address(&incoming[(n1 > 0 ? n1 : 0) * (n3 > 2 ? n3 - 2 : 0)], &u_layout_offsets[1]);
    MPI_Type_dup(MPI_DOUBLE, &u_layout_types[1]);
    MPI_Type_create_struct(2, u_layout_lengths, u_layout_offsets, u_layout_types, &u_layout);
    MPI_Type_free(&u_layout_types[0]);
    MPI_Type_free(&u_layout_types[1]);
    MPI_Type_commit(&u_layout);
    MPI_Recv(MPI_BOTTOM, 1, u_layout, 0, axis, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    MPI_Type_free(&u_layout);
    break;
  }
}

int main(void) {
  int rank = case_start();
  static double level[18 * 16 * 14];
  case_fill(level, 18 * 16 * 14);
  for (int step = 0; step < STEPS; step++) {
    int shrink = 4 * (step % 3);
    for (int axis = 1; axis <= 2; axis++) {
      if (rank == 0) give(axis, 18 - shrink, 16 - shrink, 14 - shrink, (void *)level);
      else take(axis, 18 - shrink, 16 - shrink, 14 - shrink, (void *)level);
    }
    case_digest(level, sizeof level);
  }
  return case_finish();
}
