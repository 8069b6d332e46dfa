/* The shape of NAS SP's face copy: a conditional inside the nest, bounds read from arrays, a running
 * counter and a buffer offset. The three inner loops stay regular; only the outer two need lists.
 * expect: direct list<=20 */
#include "case.h"

#define CELLS 4
#define MAX 6
#define SIDE (MAX + 4)

static double u[CELLS * 5 * SIDE * SIDE * SIDE];
static int size[CELLS * 3] = {5, 6, 4, 6, 3, 6, 4, 4, 5, 6, 5, 3};
static int coord[CELLS] = {1, 4, 2, 3};

static void copy_east_face(int ncells, int start, int rank) {
  double in[2048];
  int c;
  if (rank == 0) {
    MPI_Datatype u_layout;
    int u_layout_blocks = ncells > 0 ? ncells : 0;
    int *u_layout_lengths = (int *)calloc(u_layout_blocks + 1, sizeof(int));
    MPI_Aint *u_layout_offsets = (MPI_Aint *)calloc(u_layout_blocks + 1, sizeof(MPI_Aint));
    MPI_Datatype *u_layout_types = (MPI_Datatype *)calloc(u_layout_blocks + 1, sizeof(MPI_Datatype));
    u_layout_blocks = 0;
    for (int b = 0; b < ncells; b++) {
      if (ncells != coord[b]) {
        u_layout_lengths[u_layout_blocks] = 1;
        u_layout_offsets[u_layout_blocks] = (5 * b * SIDE * SIDE * SIDE + size[3 * b]) * sizeof(double);
        MPI_Datatype u_layout_types_part;
        MPI_Datatype u_layout_types_part_part;
        MPI_Type_vector(size[3 * b + 1] > 0 ? size[3 * b + 1] : 0, 2, SIDE, MPI_DOUBLE, &u_layout_types_part_part);
        MPI_Type_create_hvector(size[3 * b + 2] > 0 ? size[3 * b + 2] : 0, 1, sizeof(double) * SIDE * SIDE, u_layout_types_part_part, &u_layout_types_part);
        MPI_Type_free(&u_layout_types_part_part);
        MPI_Type_create_hvector(5, 1, sizeof(double) * SIDE * SIDE * SIDE, u_layout_types_part, &u_layout_types[u_layout_blocks]);
        MPI_Type_free(&u_layout_types_part);
        u_layout_blocks++;
      }
    }
    MPI_Type_create_struct(u_layout_blocks, u_layout_lengths, u_layout_offsets, u_layout_types, &u_layout);
    while (u_layout_blocks > 0) MPI_Type_free(&u_layout_types[--u_layout_blocks]);
    free(u_layout_lengths);
    free(u_layout_offsets);
    free(u_layout_types);
    MPI_Type_commit(&u_layout);
    MPI_Send(&u[(2 * SIDE + 2) * SIDE], 1, u_layout, 1, 0, MPI_COMM_WORLD);
    MPI_Type_free(&u_layout);
  } else {
    int expected = 0;
    for (c = 0; c < ncells; c++)
      if (coord[c] != ncells) expected += 10 * size[3 * c + 2] * size[3 * c + 1];
    int copied = 0;
    for (int n = 0; n < ncells; n++)
      copied += (ncells != coord[n]) * (size[3 * n + 1] > 0 ? size[3 * n + 1] : 0) * (size[3 * n + 2] > 0 ? size[3 * n + 2] : 0);
    for (int b = 0; b < ncells; b++) {
      if (coord[b] != ncells && size[3 * b + 2] >= 1 && size[3 * b + 1] >= 1) {
        if (MAX < -2 || size[3 * b + 1] >= MAX + 5 || size[3 * b + 2] >= MAX + 5) {
          fprintf(stderr, "%s:%d: this transfer needs %s\n", __FILE__, __LINE__, "MAX >= -2 && MAX >= size[3 * b + 1] - 4 && MAX >= size[3 * b + 2] - 4");
          MPI_Abort(MPI_COMM_WORLD, 1);
        }
      }
    }
    MPI_Datatype u_layout2;
    int u_layout2_blocks = (ncells > 0 ? ncells : 0) + 1;
    int *u_layout2_lengths = (int *)calloc(u_layout2_blocks + 1, sizeof(int));
    MPI_Aint *u_layout2_offsets = (MPI_Aint *)calloc(u_layout2_blocks + 1, sizeof(MPI_Aint));
    MPI_Datatype *u_layout2_types = (MPI_Datatype *)calloc(u_layout2_blocks + 1, sizeof(MPI_Datatype));
    u_layout2_blocks = 0;
    for (int b = 0; b < ncells; b++) {
      if (coord[b] != ncells) {
        u_layout2_lengths[u_layout2_blocks] = 1;
        MPI_Get_address(&u[((5 * b * SIDE + 2) * SIDE + 2) * SIDE], &u_layout2_offsets[u_layout2_blocks]);
        MPI_Datatype u_layout2_types_part;
        MPI_Datatype u_layout2_types_part_part;
        MPI_Type_vector(size[3 * b + 1] > 0 ? size[3 * b + 1] : 0, 2, SIDE, MPI_DOUBLE, &u_layout2_types_part_part);
        MPI_Type_create_hvector(size[3 * b + 2] > 0 ? size[3 * b + 2] : 0, 1, sizeof(double) * SIDE * SIDE, u_layout2_types_part_part, &u_layout2_types_part);
        MPI_Type_free(&u_layout2_types_part_part);
        MPI_Type_create_hvector(5, 1, sizeof(double) * SIDE * SIDE * SIDE, u_layout2_types_part, &u_layout2_types[u_layout2_blocks]);
        MPI_Type_free(&u_layout2_types_part);
        u_layout2_blocks++;
      }
    }
    u_layout2_lengths[u_layout2_blocks] = expected > 10 * copied ? expected - 10 * copied : 0;
    MPI_Get_address(&in[10 * copied], &u_layout2_offsets[u_layout2_blocks]);
    MPI_Type_dup(MPI_DOUBLE, &u_layout2_types[u_layout2_blocks]);
    u_layout2_blocks++;
    MPI_Type_create_struct(u_layout2_blocks, u_layout2_lengths, u_layout2_offsets, u_layout2_types, &u_layout2);
    while (u_layout2_blocks > 0) MPI_Type_free(&u_layout2_types[--u_layout2_blocks]);
    free(u_layout2_lengths);
    free(u_layout2_offsets);
    free(u_layout2_types);
    MPI_Type_commit(&u_layout2);
    MPI_Recv(MPI_BOTTOM, 1, u_layout2, 0, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    MPI_Type_free(&u_layout2);
  }
}

int main(void) {
  int rank = case_start();
  for (int step = 0; step < 6; step++) {
    case_fill(u, sizeof u / sizeof *u);
    copy_east_face(CELLS, 16, rank);
    case_digest(u, sizeof u);
    coord[step % CELLS] = 1 + (step * 3 + 1) % CELLS; /* a cached type must notice this */
    size[(step * 5) % (CELLS * 3)] = 3 + step % 4;
  }
  return case_finish();
}
