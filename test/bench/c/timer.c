/*
 * Times several builds of the exchanges on two ranks, taking turns, and then a contiguous transfer.
 *
 *   timer SECONDS BUILD.so... -- SHAPE,BYTES,DOUBLES,SIZE,SIZE,SIZE...
 *
 * BYTES is the message's size and DOUBLES the arrays'. Each case prints one line, with the median and the
 * least microseconds of each build. A build whose result differs from the first one's stops the run.
 */
#include <dlfcn.h>
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "bench.h"

#define MAX_BUILDS 8
#define MIN_ROUNDS 5
#define MAX_ROUNDS 400
#define SAMPLE_SECONDS 1e-3

static int rank, message_bytes;

static void stop(const char *problem, const char *subject) {
  fprintf(stderr, "%s: %s\n", problem, subject);
  MPI_Abort(MPI_COMM_WORLD, 1);
}

static void plain_sendrecv(const workspace *w, const int *sizes) {
  MPI_Sendrecv(w->from, message_bytes, MPI_BYTE, w->peer, 0, w->to, message_bytes, MPI_BYTE, w->peer, 0, MPI_COMM_WORLD,
               MPI_STATUS_IGNORE);
}

static void plain_alltoall(const workspace *w, const int *sizes) {
  MPI_Alltoall(w->from, message_bytes / 2, MPI_BYTE, w->to, message_bytes / 2, MPI_BYTE, MPI_COMM_WORLD);
}

static void plain_put(const workspace *w, const int *sizes) {
  MPI_Put(w->from, message_bytes, MPI_BYTE, w->peer, 0, message_bytes, MPI_BYTE, w->window);
  MPI_Win_fence(0, w->window);
}

/* `count` of the numbers below `range`, in increasing order, as a boundary's points usually are. */
static int *random_subset(int count, int range) {
  int *list = malloc(count * sizeof *list);
  srand(1);
  for (int i = 0, taken = 0; taken < count; i++)
    if (rand() % (range - i) < count - taken) list[taken++] = i;
  return list;
}

static unsigned long result_of(exchange_call *call, const workspace *w, const int *sizes, long doubles) {
  unsigned long hash = 0, word;
  memset(w->to, 0, doubles * sizeof(double));
  MPI_Barrier(MPI_COMM_WORLD);
  call(w, sizes);
  for (long i = 0; i < doubles; i++) memcpy(&word, &w->to[i], sizeof word), hash = hash * 1000003 + word;
  return hash;
}

/* The slower rank's seconds for each call, after one that warms the caches. */
static double sample(exchange_call *call, const workspace *w, const int *sizes, int calls) {
  call(w, sizes);
  MPI_Barrier(MPI_COMM_WORLD);
  double seconds = -MPI_Wtime();
  for (int i = 0; i < calls; i++) call(w, sizes);
  seconds += MPI_Wtime();
  MPI_Allreduce(MPI_IN_PLACE, &seconds, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
  return seconds / calls;
}

static int ascending(const void *a, const void *b) {
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static void time_calls(exchange_call **calls, int count, const workspace *w, const int *sizes, double budget) {
  static double samples[MAX_BUILDS + 1][MAX_ROUNDS];
  int repeats[MAX_BUILDS + 1], rounds = 0;
  for (int i = 0; i < count; i++) repeats[i] = 1 + (int)(SAMPLE_SECONDS / sample(calls[i], w, sizes, 2));
  for (double spent = 0; rounds < MAX_ROUNDS && (rounds < MIN_ROUNDS || spent < budget); rounds++) {
    for (int i = 0; i < count; i++) {
      samples[i][rounds] = sample(calls[i], w, sizes, repeats[i]);
      spent += samples[i][rounds] * (repeats[i] + 1);
    }
  }
  for (int i = 0; i < count && rank == 0; i++) {
    qsort(samples[i], rounds, sizeof(double), ascending);
    printf(" %.3f/%.3f", samples[i][rounds / 2] * 1e6, samples[i][0] * 1e6);
  }
}

static void run_case(const char *description, exchange_finder **builds, int build_count, double budget) {
  char shape[64];
  long doubles;
  int sizes[3];
  if (sscanf(description, "%63[^,],%d,%ld,%d,%d,%d", shape, &message_bytes, &doubles, sizes, sizes + 1, sizes + 2) != 6)
    stop("not a case", description);
  long array_bytes = doubles * sizeof(double);
  int is_put = strncmp(shape, "put", 3) == 0;
  int *list = sizes[1] >= sizes[0] ? random_subset(sizes[0], sizes[1]) : NULL;
  workspace w = {malloc(array_bytes), NULL, list, 1 - rank, MPI_WIN_NULL};
  for (long i = 0; i < doubles; i++) w.from[i] = (i + 1) / 7.0 + rank;
  if (is_put) MPI_Win_allocate(array_bytes, sizeof(double), MPI_INFO_NULL, MPI_COMM_WORLD, &w.to, &w.window);
  else w.to = malloc(array_bytes);
  if (is_put) MPI_Win_fence(0, w.window);

  exchange_call *calls[MAX_BUILDS + 1];
  unsigned long wanted = 0;
  for (int i = 0; i < build_count; i++) {
    if (!(calls[i] = builds[i](shape))) stop("no such shape", shape);
    unsigned long result = result_of(calls[i], &w, sizes, doubles);
    if (i > 0 && result != wanted) stop("a rewritten exchange gave a different result", description);
    wanted = result;
  }
  calls[build_count] = is_put ? plain_put : strncmp(shape, "alltoall", 8) == 0 ? plain_alltoall : plain_sendrecv;
  if (rank == 0) printf("%s", description);
  time_calls(calls, build_count + 1, &w, sizes, budget);
  if (rank == 0) printf("\n"), fflush(stdout);

  if (is_put) MPI_Win_free(&w.window);
  else free(w.to);
  free(w.from), free(list);
}

int main(int argc, char **argv) {
  /* The hand loops allocate on every call. Keeping freed memory makes that as cheap as a buffer they had kept. */
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, 1 << 30);
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  exchange_finder *builds[MAX_BUILDS];
  int build_count = 0, at = 2;
  for (; at < argc && strcmp(argv[at], "--") != 0 && build_count < MAX_BUILDS; at++) {
    void *library = dlopen(argv[at], RTLD_NOW | RTLD_LOCAL);
    if (!library) stop("cannot load a build", dlerror());
    builds[build_count++] = (exchange_finder *)dlsym(library, "find_exchange");
  }
  while (++at < argc) run_case(argv[at], builds, build_count, atof(argv[1]));
  return MPI_Finalize();
}
