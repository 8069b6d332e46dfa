/* The shape of NAS SP's face copy: a conditional inside the nest, bounds read from arrays, a running
 * counter and a buffer offset. The three inner loops stay regular; only the outer two need lists.
 * expect: direct list<=20 */
#include "case.h"
#include "packlift.h"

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
    pl_list blocks = PL_LIST_INIT;
    for (int b = 0; b < ncells; b++) {
      if (ncells != coord[b])
        pl_add(&blocks, &u[((5 * b * SIDE + 2) * SIDE + 2) * SIDE + size[3 * b]], 1,
               pl_hvector(5, 1, sizeof(double) * SIDE * SIDE * SIDE,
                          pl_hvector(size[3 * b + 2], 1, sizeof(double) * SIDE * SIDE,
                                     pl_vector(size[3 * b + 1], 2, SIDE, MPI_DOUBLE))));
    }
    pl_send(MPI_BOTTOM, 1, pl_listed(&blocks), 1, 0, MPI_COMM_WORLD);
  } else {
    int expected = 0;
    for (c = 0; c < ncells; c++)
      if (coord[c] != ncells) expected += 10 * size[3 * c + 2] * size[3 * c + 1];
    int copied = 0;
    for (int n = 0; n < ncells; n++)
      copied += (ncells != coord[n]) * (size[3 * n + 1] > 0 ? size[3 * n + 1] : 0) * (size[3 * n + 2] > 0 ? size[3 * n + 2] : 0);
    for (int b = 0; b < ncells; b++) {
      if (coord[b] != ncells && size[3 * b + 2] >= 1 && size[3 * b + 1] >= 1)
        pl_require(MAX >= -2 && MAX >= size[3 * b + 1] - 4 && MAX >= size[3 * b + 2] - 4);
    }
    pl_list blocks2 = PL_LIST_INIT;
    for (int b = 0; b < ncells; b++) {
      if (coord[b] != ncells)
        pl_add(&blocks2, &u[((5 * b * SIDE + 2) * SIDE + 2) * SIDE], 1,
               pl_hvector(5, 1, sizeof(double) * SIDE * SIDE * SIDE,
                          pl_hvector(size[3 * b + 2], 1, sizeof(double) * SIDE * SIDE,
                                     pl_vector(size[3 * b + 1], 2, SIDE, MPI_DOUBLE))));
    }
    pl_add(&blocks2, &in[10 * copied], expected - 10 * copied, MPI_DOUBLE);
    pl_recv(MPI_BOTTOM, 1, pl_listed(&blocks2), 0, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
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
