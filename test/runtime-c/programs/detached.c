/* Detached sends arrive whatever becomes of their requests, in bounded memory and time. For two ranks. */
#include <unistd.h>

#include "check.h"
#include "packlift.h"

#define WORLD MPI_COMM_WORLD
#define LARGE 150000

static int data[2 * LARGE], plain[LARGE], peer;
static long tests;

int MPI_Test(MPI_Request *request, int *flag, MPI_Status *status) {
  tests++;
  return PMPI_Test(request, flag, status);
}

static int queued(void) {
  int count = 0;
  for (pl_stage *stage = packlift_detached.first; stage; stage = stage->next) count++;
  return count;
}

static void expect_message(int n, int first, int step, int tag) {
  int wrong = 0, got;
  MPI_Status status;
  MPI_Recv(plain, LARGE, MPI_INT, peer, tag, WORLD, &status);
  MPI_Get_count(&status, MPI_INT, &got);
  for (int i = 0; i < n; i++) wrong += plain[i] != first + step * i;
  CHECK(wrong == 0 && got == n);
}

/* Nothing is received until all is sent, so a call that blocked would hang. */
static void test_any_ending(int n) {
  MPI_Datatype own;
  MPI_Type_vector(n, 1, 2, MPI_INT, &own);
  MPI_Type_commit(&own);
  for (int way = 0; way < 6; way++) {
    MPI_Request request = MPI_REQUEST_NULL;
    int done = 1;
    for (int i = 0; i < 2 * n; i++) data[i] = way + i;
    if (way == 0) pl_isend_detached(data, n, MPI_INT, peer, 0, WORLD, &request);
    else if (way < 3) pl_isend_detached(data, 1, pl_vector(n, 1, 2, MPI_INT), peer, 0, WORLD, &request);
    else pl_isend_detached(data, 1, way == 3 ? own : pl_buffered(own), peer, 0, WORLD, &request);
    CHECK(request != MPI_REQUEST_NULL);
    if (way == 0) MPI_Wait(&request, MPI_STATUS_IGNORE);
    if (way == 1) MPI_Test(&request, &done, MPI_STATUS_IGNORE);
    if (way == 2) MPI_Request_free(&request);
    if (way == 3) pl_waitall(1, &request, MPI_STATUSES_IGNORE);
    if (way == 4) pl_test(&request, &done, MPI_STATUS_IGNORE);
    CHECK(done && (way == 5 || request == MPI_REQUEST_NULL));
  }
  MPI_Type_free(&own);
  memset(data, 0, sizeof data);
  MPI_Barrier(WORLD);
  for (int way = 0; way < 6; way++) expect_message(n, way, way ? 2 : 1, 0);
}

static void test_no_peer_and_errors(void) {
  MPI_Request request;
  MPI_Comm comm;
  CHECK(pl_isend_detached(NULL, 4, MPI_INT, MPI_PROC_NULL, 0, WORLD, &request) == MPI_SUCCESS);
  MPI_Comm_dup(WORLD, &comm);
  MPI_Comm_set_errhandler(comm, MPI_ERRORS_RETURN);
  CHECK(pl_isend_detached(data, 4, MPI_INT, ranks, 0, comm, &request) != MPI_SUCCESS);
  CHECK(pl_isend_detached(data, 4, MPI_DATATYPE_NULL, peer, 0, comm, &request) != MPI_SUCCESS);
  MPI_Comm_free(&comm);
}

static void test_stream_behind_stuck_sends(void) {
  enum { STUCK = 20, STEPS = 300, SIZE = 30000 };
  MPI_Request request;
  for (int i = 0; i < LARGE; i++) data[i] = i;
  for (int i = 0; i < STUCK; i++) pl_isend_detached(data, SIZE, MPI_INT, peer, 1, WORLD, &request);
  tests = 0;
  for (int step = 0; step < STEPS; step++) {
    pl_isend_detached(data + step, SIZE, MPI_INT, peer, 2, WORLD, &request);
    expect_message(SIZE, step, 1, 2);
    CHECK(queued() < 3 * STUCK);
  }
  CHECK(tests < 5 * STEPS);
  for (int i = 0; i < STUCK; i++) expect_message(SIZE, 0, 1, 1);
  while (queued()) pl_send(data, 0, MPI_INT, MPI_PROC_NULL, 0, WORLD);
}

int main(void) {
  MPI_Request request;
  start(MPI_THREAD_SINGLE);
  peer = 1 - rank;
  test_any_ending(0), test_any_ending(4), test_any_ending(3000), test_any_ending(LARGE);
  test_no_peer_and_errors();
  test_stream_behind_stuck_sends();
  /* The sender is in MPI_Finalize before this one is received. */
  if (rank == 0) pl_isend_detached(data, 1, pl_vector(LARGE, 1, 1, MPI_INT), peer, 3, WORLD, &request);
  else usleep(200000), expect_message(LARGE, 0, 1, 3);
  finish();
  CHECK(queued() == 0 && packlift_state->idle_bytes == 0);
  return 0;
}
