/* What the cache promises, and what constructors hand to MPI. */
#include "check.h"
#include "packlift.h"

#define SELF MPI_COMM_SELF

static int numbers[1 << 20];

static int element_through_mpi(const void *buffer, MPI_Datatype type, int which) {
  static int received[1 << 20];
  MPI_Sendrecv(buffer, 1, type, 0, 0, received, 1 << 20, MPI_INT, 0, 0, SELF, MPI_STATUS_IGNORE);
  return received[which];
}

static void test_regular_layouts_list_nothing(void) {
  int list[24], *rows[30], *planes[4][5];
  pl_list blocks = PL_LIST_INIT;
  for (int i = 0; i < 24; i++) list[i] = 7 + i / 6 * 100 + i % 6 / 2 * 10 + i % 2 * 3;
  for (int i = 0; i < 30; i++) rows[i] = numbers + 50 * i;
  for (int i = 0; i < 20; i++) planes[i / 5][i % 5] = numbers + i / 5 * 1000 + i % 5 * 20;
  for (int i = 0; i < 60; i++) pl_add(&blocks, &planes[i / 15][i / 3 % 5][i % 3], 1, MPI_INT);
  CHECK(element_through_mpi(numbers, pl_indexed(24, 1, list, 1, MPI_INT), 23) == list[23]);
  CHECK(element_through_mpi(MPI_BOTTOM, pl_rows(15, 2, rows, 2, 4, MPI_INT), 29) == 1402);
  CHECK(element_through_mpi(MPI_BOTTOM, pl_listed(&blocks), 59) == 3082);
  CHECK(element_through_mpi(numbers, pl_pick(MPI_INT, 2, 4, 6), 2) == 6);
  CHECK(element_through_mpi(MPI_BOTTOM,
                            pl_struct(MPI_BOTTOM, pl_block(numbers + 4, 2, MPI_INT), pl_block(NULL, 0, MPI_DOUBLE),
                                      pl_block(numbers + 6, 3, MPI_INT)),
                            4) == 8);
  CHECK(blocks.blocks == NULL && types.longest_list == 0);
  pl_hvector(100, 1, 64, pl_struct(0, pl_block(0, 1, MPI_INT), pl_block(8, 2, MPI_DOUBLE)));
  CHECK(types.longest_list == 2);
}

static void test_hits_and_changes(void) {
  int list[100], *rows[3] = {numbers, numbers + 9, numbers + 4};
  for (int i = 0; i < 100; i++) list[i] = i * i;
  long commits = types.commits;
  for (int step = 0; step < 50; step++) pl_resized(pl_indexed(100, 2, list, 3, MPI_INT), 4);
  CHECK(types.commits == commits + 2);
  for (int i = 0; i < 100; i++) {
    list[i] += 20000;
    CHECK(element_through_mpi(numbers, pl_indexed(100, 1, list, 1, MPI_INT), i) == list[i]);
    list[i] -= 20000;
  }
  commits = types.commits;
  list[50] += 20000;
  CHECK(element_through_mpi(numbers, pl_indexed(100, 1, list, 1, MPI_INT), 50) == list[50]);
  CHECK(types.commits == commits);
  CHECK(element_through_mpi(MPI_BOTTOM, pl_rows(3, 1, rows, 1, 0, MPI_INT), 1) == 9);
  rows[1] = numbers + 70;
  CHECK(element_through_mpi(MPI_BOTTOM, pl_rows(3, 1, rows, 1, 0, MPI_INT), 1) == 70);
  CHECK(element_through_mpi(MPI_BOTTOM, pl_rows(3, 1, rows + 2, -1, 0, MPI_INT), 0) == 4);
}

/* MPI reuses a freed handle at once. */
static void test_reused_foreign_handle(void) {
  for (int stride = 2; stride < 6; stride++) {
    MPI_Datatype own;
    MPI_Type_vector(2, 1, stride, MPI_INT, &own);
    MPI_Datatype ours = pl_hvector(2, 1, 400, own);
    CHECK(ours == pl_hvector(2, 1, 400, own));
    MPI_Type_free(&own);
    CHECK(element_through_mpi(numbers, pl_contiguous(1, ours), 3) == 100 + stride);
  }
}

static void test_bounds(void) {
  static MPI_Datatype kept[4000];
  for (int round = 0; round < 5; round++) {
    for (int i = 0; i < 4000; i++) kept[i] = pl_vector(2, 1, 2 + round * 4000 + i, MPI_INT);
    for (int i = 0; i < 4000; i += 97) CHECK(element_through_mpi(numbers, kept[i], 1) == 2 + round * 4000 + i);
    CHECK(types.live < 6000);
  }
}

/* A long list that changes every step is neither committed nor hoarded. */
static void test_changing_list(void) {
  enum { COUNT = 100000, STEPS = 160 };
  static int list[COUNT], packed[COUNT];
  long long weight = 0;
  types.longest_list = 0;
  for (int i = 0; i < COUNT; i++) list[i] = 5 * i + between(0, 3);
  for (int step = 0; step < STEPS; step++) {
    list[step] = 1000000 - step;
    pl_sendrecv(numbers, 1, pl_indexed(COUNT, 1, list, 1, MPI_INT), 0, 0, packed, COUNT, MPI_INT, 0, 0, SELF,
                MPI_STATUS_IGNORE);
    CHECK(packed[step] == list[step] && packed[COUNT - 1] == list[COUNT - 1]);
  }
  for (int bucket = 0; bucket < PL_TYPE_BUCKETS; bucket++)
    for (pl_type *type = packlift_state->by_key[bucket]; type; type = type->next_by_key) weight += type->weight;
  CHECK(weight < 40 << 20);
  CHECK(types.longest_list <= 2);
  CHECK(element_through_mpi(numbers, pl_indexed(COUNT, 1, list, 1, MPI_INT), 0) == 1000000);
}

static void test_huge_counts(void) {
  MPI_Aint count = ((MPI_Aint)5 << 30) + 3, lower, extent;
  MPI_Count size;
  MPI_Type_size_x(pl_contiguous(count, MPI_SHORT), &size);
  CHECK(size == 2 * count);
  MPI_Type_size_x(pl_vector(count, 1, 2, MPI_CHAR), &size);
  MPI_Type_get_true_extent(pl_vector(count, 1, 2, MPI_CHAR), &lower, &extent);
  CHECK(size == count && lower == 0 && extent == 2 * count - 1);
}

int main(void) {
  start(MPI_THREAD_SINGLE);
  for (int i = 0; i < 1 << 20; i++) numbers[i] = i;
  test_regular_layouts_list_nothing();
  test_hits_and_changes();
  test_reused_foreign_handle();
  test_bounds();
  test_changing_list();
  test_huge_counts();
  return finish();
}
