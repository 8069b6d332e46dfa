/* Each collective, and the put, must leave memory just as its MPI namesake does. It runs on any number of ranks. */
#include "check.h"
#include "packlift.h"

#define WORLD MPI_COMM_WORLD
#define ROWS 70
#define COLUMNS 24
#define CELLS (4 * ROWS * COLUMNS)

static double source[CELLS], results[2][CELLS];
static int list[ROWS];

/* A rank's part is a block of columns: transposed, row by row, or at listed rows. */
#define TRANSPOSED pl_resized(pl_hvector(COLUMNS, 1, 8, pl_vector(ROWS, 1, ranks * COLUMNS, MPI_DOUBLE)), 8 * COLUMNS)
#define BY_ROW pl_resized(pl_vector(ROWS, COLUMNS, ranks * COLUMNS, MPI_DOUBLE), 8 * COLUMNS)
#define LISTED pl_resized(pl_indexed(ROWS, COLUMNS, list, ranks * COLUMNS, MPI_DOUBLE), 8 * COLUMNS)
#define PLAIN ROWS * COLUMNS, MPI_DOUBLE

#define COMPARE(ours, theirs, ...)                                                   \
  do {                                                                               \
    snprintf(context, sizeof context, "line %d", __LINE__);                          \
    for (int i = 0; i < CELLS; i++) results[0][i] = results[1][i] = -i - 1e5 * rank; \
    double *target = results[0];                                                     \
    CHECK(ours(__VA_ARGS__) == MPI_SUCCESS);                                         \
    target = results[1];                                                             \
    theirs(__VA_ARGS__);                                                             \
    CHECK(memcmp(results[0], results[1], sizeof results[0]) == 0);                   \
  } while (0)

static void test_rooted(int root) {
  int is_root = rank == root;
  COMPARE(pl_bcast, MPI_Bcast, target, 1, TRANSPOSED, root, WORLD);
  COMPARE(pl_bcast, MPI_Bcast, target, 1, pl_contiguous(5, MPI_DOUBLE), root, WORLD);
  COMPARE(pl_scatter, MPI_Scatter, source, 1, TRANSPOSED, target, 1, BY_ROW, root, WORLD);
  COMPARE(pl_gather, MPI_Gather, source, 1, BY_ROW, target, 1, TRANSPOSED, root, WORLD);
  /* What only the root uses may be anything elsewhere. */
  COMPARE(pl_scatter, MPI_Scatter, is_root ? source : NULL, 1, is_root ? LISTED : MPI_DATATYPE_NULL, target,
          ROWS * COLUMNS, MPI_DOUBLE, root, WORLD);
  COMPARE(pl_gather, MPI_Gather, source, ROWS * COLUMNS, MPI_DOUBLE, is_root ? target : NULL, 1, LISTED, root, WORLD);
  COMPARE(pl_scatter, MPI_Scatter, source, 1, BY_ROW, is_root ? MPI_IN_PLACE : target, 1, LISTED, root, WORLD);
  COMPARE(pl_gather, MPI_Gather, is_root ? MPI_IN_PLACE : source, 1, LISTED, target, 1, TRANSPOSED, root, WORLD);
}

static void test_unrooted(void) {
  COMPARE(pl_allgather, MPI_Allgather, source, 1, LISTED, target, 1, TRANSPOSED, WORLD);
  COMPARE(pl_allgather, MPI_Allgather, MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, target, 1, TRANSPOSED, WORLD);
  COMPARE(pl_alltoall, MPI_Alltoall, source, 1, TRANSPOSED, target, 1, LISTED, WORLD);
  COMPARE(pl_alltoall, MPI_Alltoall, source, 2, pl_resized(MPI_DOUBLE, 24), target, 2, MPI_DOUBLE, WORLD);
  COMPARE(pl_alltoall, MPI_Alltoall, MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, target, 1, BY_ROW, WORLD);
  COMPARE(pl_alltoall, MPI_Alltoall, source, 1, pl_vector(0, 1, 2, MPI_DOUBLE), target, 0, MPI_DOUBLE, WORLD);
}

static void test_unconverted_peers(void) {
  static double packed[CELLS];
  memset(results, 0, sizeof results);
  MPI_Alltoall(source, 1, TRANSPOSED, results[0], PLAIN, WORLD);
  pl_pack(source, ranks, TRANSPOSED, packed);
  if (rank % 2) MPI_Alltoall(packed, PLAIN, results[1], PLAIN, WORLD);
  else pl_alltoall(source, 1, TRANSPOSED, results[1], ROWS * COLUMNS, MPI_DOUBLE, WORLD);
  CHECK(memcmp(results[0], results[1], sizeof results[0]) == 0);
}

static void test_intercommunicator(void) {
  MPI_Comm half, across;
  MPI_Comm_split(WORLD, rank > 0, rank, &half);
  MPI_Intercomm_create(half, 0, WORLD, rank == 0, 0, &across);
  COMPARE(pl_bcast, MPI_Bcast, target, 1, LISTED, rank == 0 ? MPI_ROOT : 0, across);
  COMPARE(pl_alltoall, MPI_Alltoall, source, 1, LISTED, target, 1, BY_ROW, across);
  MPI_Comm_free(&across), MPI_Comm_free(&half);
}

/* More places than the runtime keeps stages for, in one epoch, and new values in each epoch. */
static void test_puts(void) {
  double *exposed;
  MPI_Win window;
  int next = (rank + 1) % ranks, previous = (rank + ranks - 1) % ranks;
  MPI_Win_allocate(sizeof source, sizeof(double), MPI_INFO_NULL, WORLD, &exposed, &window);
  for (int step = 0; step < 3; step++) {
    int wrong = 0;
    MPI_Win_fence(0, window);
    for (int place = 0; place < 80; place++)
      pl_put(source + place + step, 1, pl_indexed(ROWS, 1, list, 2, MPI_DOUBLE), next, place * ROWS, ROWS, MPI_DOUBLE,
             window);
    pl_put(source + step, 1, pl_vector(3, 1, 5, MPI_DOUBLE), next, 6000, 1, pl_vector(3, 1, 2, MPI_DOUBLE), window);
    pl_put(source + step, 1, pl_vector(3, 1, 7, MPI_DOUBLE), next, 6000, 1, pl_pick(MPI_DOUBLE, 1, 3, 5), window);
    pl_put((void *)64, 1, pl_vector(3, 1, 5, MPI_DOUBLE), MPI_PROC_NULL, 0, 3, MPI_DOUBLE, window);
    MPI_Win_fence(0, window);
    for (int i = 0; i < 80 * ROWS; i++) wrong += exposed[i] != 1e5 * previous + i / ROWS + step + 2 * list[i % ROWS];
    for (int i = 0; i < 6; i++) wrong += exposed[6000 + i] != 1e5 * previous + step + i / 2 * (i % 2 ? 7 : 5);
    CHECK(wrong == 0);
  }
  MPI_Win_free(&window);
  CHECK(packlift_state->put_bytes == 0);
}

int main(void) {
  start(MPI_THREAD_SINGLE);
  CHECK(ranks <= 4);
  for (int i = 0; i < CELLS; i++) source[i] = 1e5 * rank + i;
  for (int i = 0; i < ROWS; i++) list[i] = i * 33 % ROWS;
  test_rooted(ranks / 2);
  test_unrooted();
  test_unconverted_peers();
  if (ranks > 1) test_intercommunicator();
  test_puts();
  return finish();
}
