/* Two fields of each element in an array of padded structs.
 * expect: direct list<=2 cached */
#include "case.h"
#include <stddef.h>

struct particle {
  char kind;
  double x;
  int id;
  double y, z;
};

static void pass_positions(struct particle *p, int n, int rank) {
  if (rank == 0) {
    MPI_Datatype p_slab;
    MPI_Datatype p_slab_part;
    MPI_Aint p_slab_part_offsets[2];
    p_slab_part_offsets[0] = offsetof(struct particle, z);
    p_slab_part_offsets[1] = offsetof(struct particle, x);
    MPI_Type_create_hindexed_block(2, 1, p_slab_part_offsets, MPI_DOUBLE, &p_slab_part);
    MPI_Type_create_hvector(n, 1, sizeof(struct particle), p_slab_part, &p_slab);
    MPI_Type_free(&p_slab_part);
    MPI_Type_commit(&p_slab);
    MPI_Send(p, 1, p_slab, 1, 0, MPI_COMM_WORLD);
    MPI_Type_free(&p_slab);
  } else {
    MPI_Datatype p_slab2;
    MPI_Datatype p_slab2_part;
    MPI_Aint p_slab2_part_offsets[2];
    p_slab2_part_offsets[0] = offsetof(struct particle, y);
    p_slab2_part_offsets[1] = offsetof(struct particle, z);
    MPI_Type_create_hindexed_block(2, 1, p_slab2_part_offsets, MPI_DOUBLE, &p_slab2_part);
    MPI_Type_create_hvector(n, 1, sizeof(struct particle), p_slab2_part, &p_slab2);
    MPI_Type_free(&p_slab2_part);
    MPI_Type_commit(&p_slab2);
    MPI_Recv(p, 1, p_slab2, 0, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    MPI_Type_free(&p_slab2);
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
