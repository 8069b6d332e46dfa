/* Every third rank is converted, and the rest use plain arrays. Open MPI cuts messages up by their counts. */
#include "check.h"
#include "packlift.h"

#define WORLD MPI_COMM_WORLD
#define LARGEST 270401

static double data[2 * LARGEST];
static int is_converted;

static void test_broadcast(int n, int stride, int is_root, int root, MPI_Comm comm) {
  int wrong = 0, step = is_converted ? stride : 1;
  for (int i = 0; i < n; i++) data[step * i] = is_root ? i : -1;
  if (is_converted) pl_bcast(data, 1, pl_vector(n, 1, stride, MPI_DOUBLE), root, comm);
  else MPI_Bcast(data, n, MPI_DOUBLE, root, comm);
  for (int i = 0; i < n; i++) wrong += data[step * i] != (root == MPI_PROC_NULL ? -1 : i);
  CHECK(wrong == 0);
}

static void test_padded_elements(int n, int root, MPI_Datatype element) {
  struct { double value; int place; } *pairs = calloc(2 * n, sizeof *pairs);
  int wrong = 0, step = is_converted ? 2 : 1;
  for (int i = 0; i < n && rank == root; i++) pairs[step * i].value = pairs[step * i].place = i + 1;
  if (is_converted) pl_bcast(pairs, 1, pl_vector(n, 1, 2, element), root, WORLD);
  else MPI_Bcast(pairs, n, element, root, WORLD);
  for (int i = 0; i < n; i++) wrong += pairs[step * i].value != i + 1 || pairs[step * i].place != i + 1;
  CHECK(wrong == 0 && pairs[2 * n - 1].place == 0);
  free(pairs);
}

static void test_gathers(int n, int root) {
  double *all = calloc(2 * n * ranks + 1, sizeof *all);
  int wrong = 0, step = is_converted ? 2 : 1;
  MPI_Datatype part = pl_resized(pl_vector(n, 1, 2, MPI_DOUBLE), 16 * n);
  for (int i = 0; i < n; i++) data[step * i] = rank * n + i;
  if (is_converted) pl_gather(data, 1, part, all, 1, part, root, WORLD);
  else MPI_Gather(data, n, MPI_DOUBLE, all, n, MPI_DOUBLE, root, WORLD);
  for (int i = 0; i < n * ranks && rank == root; i++) wrong += all[step * i] != i;
  if (is_converted) pl_allgather(data, 1, part, all, 1, part, WORLD);
  else MPI_Allgather(data, n, MPI_DOUBLE, all, n, MPI_DOUBLE, WORLD);
  for (int i = 0; i < n * ranks; i++) wrong += all[step * i] != i;
  CHECK(wrong == 0);
  free(all);
}

int main(void) {
  MPI_Comm half, across;
  MPI_Datatype own;
  start(MPI_THREAD_SINGLE);
  is_converted = rank % 3 == 0;
  MPI_Type_contiguous(1, MPI_DOUBLE_INT, &own);
  MPI_Type_commit(&own);
  for (int root = 0; root < 2; root++) {
    test_broadcast(0, 2, rank == root, root, WORLD);
    test_broadcast(5, 2, rank == root, root, WORLD);
    test_broadcast(LARGEST, 1, rank == root, root, WORLD);
    test_broadcast(LARGEST, 2, rank == root, root, WORLD);
    test_padded_elements(20001, root, root ? own : MPI_DOUBLE_INT);
    test_gathers(0, root);
    test_gathers(5001, root);
  }
  MPI_Type_free(&own);
  MPI_Comm_split(WORLD, rank > 1, rank, &half);
  MPI_Intercomm_create(half, 0, WORLD, rank > 1 ? 0 : 2, 0, &across);
  test_broadcast(LARGEST, 2, rank == 0, rank == 0 ? MPI_ROOT : rank == 1 ? MPI_PROC_NULL : 0, across);
  MPI_Comm_free(&across), MPI_Comm_free(&half);
  return finish();
}
