/* What the test programs share: assertions, a seeded generator, and a count of live MPI types. */
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int rank, ranks;
static long checks;
static char context[200];

#define CHECK(condition) (checks++, (condition) ? (void)0 : fail(__FILE__, __LINE__, #condition))

static void fail(const char *file, int line, const char *condition) {
  fprintf(stderr, "%s:%d: rank %d: failed: %s [%s]\n", file, line, rank, condition, context);
  exit(1);
}

static unsigned long long random_state = 1;

/* From `low` to `high`, both included. */
static inline long between(long low, long high) {
  random_state = random_state * 6364136223846793005u + 1442695040888963407u;
  return low + (long)((random_state >> 33) % (unsigned long)(high - low + 1));
}

static struct { long live, commits, longest_list, trap_strides; } types;

static void count_type(long list) {
  __atomic_add_fetch(&types.live, 1, __ATOMIC_RELAXED);
  if (list > types.longest_list) types.longest_list = list;
}

#define INTERCEPT(name, parameters, arguments, action) \
  int MPI_Type_##name parameters {                     \
    action;                                            \
    return PMPI_Type_##name arguments;                 \
  }
#define MADE MPI_Datatype old, MPI_Datatype *made
INTERCEPT(contiguous, (int n, MADE), (n, old, made), count_type(0))
INTERCEPT(vector, (int n, int b, int s, MADE), (n, b, s, old, made), count_type(0))
INTERCEPT(create_hvector, (int n, int b, MPI_Aint s, MADE), (n, b, s, old, made),
          count_type(0); types.trap_strides += s == 0 || s == -1)
INTERCEPT(create_subarray, (int n, const int *a, const int *b, const int *s, int o, MADE), (n, a, b, s, o, old, made),
          count_type(0))
INTERCEPT(create_resized, (MPI_Datatype old, MPI_Aint l, MPI_Aint e, MPI_Datatype *made), (old, l, e, made),
          count_type(0))
INTERCEPT(create_hindexed, (int n, const int *b, const MPI_Aint *d, MADE), (n, b, d, old, made), count_type(n))
INTERCEPT(create_hindexed_block, (int n, int b, const MPI_Aint *d, MADE), (n, b, d, old, made), count_type(n))
INTERCEPT(create_struct, (int n, const int *b, const MPI_Aint *d, const MPI_Datatype *t, MPI_Datatype *made),
          (n, b, d, t, made), count_type(n))
INTERCEPT(commit, (MPI_Datatype *t), (t), types.commits++)
INTERCEPT(free, (MPI_Datatype *t), (t), __atomic_sub_fetch(&types.live, 1, __ATOMIC_RELAXED))

static void start(int thread_level) {
  int provided;
  MPI_Init_thread(NULL, NULL, thread_level, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  CHECK(provided >= thread_level);
}

/* Each rank prints "ok", so that a job that ends early cannot pass. */
static int finish(void) {
  MPI_Finalize();
  CHECK(types.live == 0);
  CHECK(types.trap_strides == 0);
  printf("ok\n");
  return 0;
}
