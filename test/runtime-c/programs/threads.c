/* Threads exchange at once, with shared types and with enough new ones to keep the cache evicting. */
#include <pthread.h>
#include <sched.h>

#include "check.h"
#include "packlift.h"

#define THREADS 4
#define STEPS 150
#define COUNT 1100

static void *exchange(void *argument) {
  int thread = (int)(long)argument, peer = ranks - 1 - rank;
  long wrong = 0;
  double *source = calloc(4 * COUNT, sizeof(double)), *target = calloc(4 * COUNT, sizeof(double));
  for (int step = 0; step < STEPS; step++) {
    MPI_Request requests[2];
    int count = step % 2 ? COUNT : 5 + step;
    for (int i = 0; i < count; i++) source[3 * i] = rank + 10 * thread + 100 * step + 1e6 * i;
    MPI_Datatype in = pl_vector(count, 1, 4, MPI_DOUBLE);
    pl_irecv(target, 1, step % 5 ? in : pl_buffered(in), peer, thread, MPI_COMM_WORLD, &requests[0]);
    MPI_Datatype out = pl_vector(count, 1, 3, MPI_DOUBLE);
    for (int i = 0; i < 12; i++) pl_vector(2 + thread, 1, 2 + 12 * step + i, MPI_INT);
    if (step % 3 == 0) pl_isend_detached(source, 1, out, peer, thread, MPI_COMM_WORLD, &requests[1]);
    else pl_isend(source, 1, out, peer, thread, MPI_COMM_WORLD, &requests[1]);
    for (int done = 0; !done; sched_yield()) pl_testall(2, requests, &done, MPI_STATUSES_IGNORE);
    for (int i = 0; i < count; i++) wrong += target[4 * i] != peer + 10 * thread + 100 * step + 1e6 * i;
  }
  free(source), free(target);
  return (void *)wrong;
}

int main(void) {
  pthread_t threads[THREADS];
  start(MPI_THREAD_MULTIPLE);
  for (long i = 0; i < THREADS; i++) CHECK(pthread_create(&threads[i], NULL, exchange, (void *)i) == 0);
  for (int i = 0; i < THREADS; i++) {
    void *wrong;
    pthread_join(threads[i], &wrong);
    CHECK(wrong == NULL);
  }
  CHECK(packlift_state->pending_count == 0 && types.live < THREADS * STEPS * 12);
  return finish();
}
