/* Point-to-point calls must be indistinguishable from MPI's own. It runs on two ranks. */
#include "check.h"
#include "packlift.h"

#define WORLD MPI_COMM_WORLD
#define LONGEST 70000

static double source[3 * LONGEST], target[3 * LONGEST], plain[LONGEST + 8];
static int peer;

/* From another file, to show that all files share the pending transfers and the cache. */
int wait_elsewhere(MPI_Request request);
MPI_Datatype every_third_elsewhere(int n);

static MPI_Datatype every_third(int n) { return pl_vector(n, 1, 3, MPI_DOUBLE); }
static double value(int from, int i) { return from * 1e6 + i + 1; }

static void reset(int n) {
  for (int i = 0; i < 3 * n; i++) source[i] = i % 3 ? -1 : value(rank, i / 3), target[i] = -2;
  for (int i = 0; i < n + 8; i++) plain[i] = value(rank, i);
}

static void check_target(int n, int received) {
  int wrong = 0;
  for (int i = 0; i < 3 * n; i++) wrong += target[i] != (i % 3 == 0 && i / 3 < received ? value(peer, i / 3) : -2);
  CHECK(wrong == 0);
}

static void check_plain(int n) {
  int wrong = 0;
  for (int i = 0; i < n; i++) wrong += plain[i] != value(peer, i);
  CHECK(wrong == 0);
}

/* The peer is unconverted. */
static void test_send_modes(int n) {
  int (*blocking[])(const void *, int, MPI_Datatype, int, int, MPI_Comm) = {pl_send, pl_ssend, pl_bsend, pl_rsend};
  int (*nonblocking[])(const void *, int, MPI_Datatype, int, int, MPI_Comm, MPI_Request *) = {pl_isend, pl_issend,
                                                                                              pl_ibsend, pl_irsend};
  for (int mode = 0; mode < 8; mode++) {
    MPI_Request in, out = MPI_REQUEST_NULL;
    MPI_Status status;
    int count;
    reset(n);
    MPI_Irecv(plain, n + 8, MPI_DOUBLE, peer, mode, WORLD, &in);
    MPI_Barrier(WORLD);
    if (mode < 4) CHECK(blocking[mode](source, 1, every_third(n), peer, mode, WORLD) == MPI_SUCCESS);
    else CHECK(nonblocking[mode - 4](source, 1, every_third(n), peer, mode, WORLD, &out) == MPI_SUCCESS);
    pl_wait(&in, &status);
    pl_wait(&out, MPI_STATUS_IGNORE);
    MPI_Get_count(&status, MPI_DOUBLE, &count);
    CHECK(count == n && out == MPI_REQUEST_NULL);
    check_plain(n);
  }
}

static void test_statuses(int n, int sent) {
  for (int way = 0; way < 3; way++) {
    MPI_Request in, out = MPI_REQUEST_NULL;
    MPI_Status status;
    int count, elements;
    reset(n);
    if (way < 2) MPI_Isend(plain, sent, MPI_DOUBLE, peer, 42, WORLD, &out);
    if (way == 0) pl_recv(target, 1, every_third(n), MPI_ANY_SOURCE, MPI_ANY_TAG, WORLD, &status);
    if (way == 1) pl_irecv(target, 1, every_third(n), MPI_ANY_SOURCE, MPI_ANY_TAG, WORLD, &in), pl_wait(&in, &status);
    if (way == 2)
      pl_sendrecv(source, 1, every_third(sent), peer, 42, target, 1, every_third(n), MPI_ANY_SOURCE, MPI_ANY_TAG, WORLD,
                  &status);
    MPI_Wait(&out, MPI_STATUS_IGNORE);
    MPI_Get_count(&status, every_third(n), &count);
    MPI_Get_elements(&status, every_third(n), &elements);
    CHECK(status.MPI_SOURCE == peer && status.MPI_TAG == 42);
    CHECK(elements == sent && count == (sent == n ? 1 : sent == 0 ? 0 : MPI_UNDEFINED));
    check_target(n, sent);
  }
}

static int error_class(int code) { return MPI_Error_class(code, &code), code; }

static void test_errors(void) {
  MPI_Request requests[2];
  MPI_Status statuses[2];
  MPI_Comm_set_errhandler(WORLD, MPI_ERRORS_RETURN);
  for (int way = 0; way < 3; way++) {
    reset(20);
    MPI_Isend(plain, 12, MPI_DOUBLE, peer, 0, WORLD, &requests[1]);
    if (way > 0) pl_irecv(target, 1, every_third(10), peer, 0, WORLD, requests);
    if (way == 0) CHECK(error_class(pl_recv(target, 1, every_third(10), peer, 0, WORLD, statuses)) == MPI_ERR_TRUNCATE);
    if (way == 1) CHECK(error_class(pl_wait(requests, MPI_STATUS_IGNORE)) == MPI_ERR_TRUNCATE);
    if (way == 2) CHECK(error_class(pl_waitall(1, requests, statuses)) == MPI_ERR_IN_STATUS);
    if (way == 2) CHECK(error_class(statuses[0].MPI_ERROR) == MPI_ERR_TRUNCATE);
    MPI_Wait(&requests[1], MPI_STATUS_IGNORE);
    for (int i = 0; i < 60; i++) CHECK((i % 3 == 0 && i < 30) || target[i] == -2);
  }
  reset(10);
  CHECK(error_class(pl_send(source, -1, every_third(10), peer, 0, WORLD)) == MPI_ERR_COUNT);
  CHECK(error_class(pl_send(source, 1, MPI_DATATYPE_NULL, peer, 0, WORLD)) == MPI_ERR_TYPE);
  CHECK(error_class(pl_recv(target, 1, every_third(10), 99, 0, WORLD, statuses)) == MPI_ERR_RANK);
  CHECK(error_class(pl_irecv(target, 1, every_third(10), 99, 0, WORLD, requests)) == MPI_ERR_RANK);
  check_target(10, 0);
  MPI_Comm_set_errhandler(WORLD, MPI_ERRORS_ARE_FATAL);
}

/* Touching this address would crash. */
static void test_null_peer(void) {
  void *nowhere = (void *)64;
  int list[40], count;
  MPI_Request requests[2];
  MPI_Status status;
  for (int i = 0; i < 40; i++) list[i] = i * i;
  pl_send(nowhere, 1, pl_indexed(40, 1, list, 1, MPI_INT), MPI_PROC_NULL, 0, WORLD);
  pl_send(MPI_BOTTOM, 1, pl_zip(40, list, pl_lane(nowhere, 1, 4, MPI_INT)), MPI_PROC_NULL, 0, WORLD);
  pl_send(NULL, 1, every_third(9), MPI_PROC_NULL, 0, WORLD);
  pl_recv(nowhere, 1, every_third(9), MPI_PROC_NULL, 0, WORLD, &status);
  MPI_Get_count(&status, MPI_DOUBLE, &count);
  CHECK(status.MPI_SOURCE == MPI_PROC_NULL && status.MPI_TAG == MPI_ANY_TAG && count == 0);
  pl_isend(nowhere, 1, every_third(9), MPI_PROC_NULL, 0, WORLD, &requests[0]);
  pl_irecv(nowhere, 1, every_third(9), MPI_PROC_NULL, 0, WORLD, &requests[1]);
  pl_waitall(2, requests, MPI_STATUSES_IGNORE);
  pl_sendrecv_replace(nowhere, 1, every_third(9), MPI_PROC_NULL, 0, MPI_PROC_NULL, 0, WORLD, &status);
}

static void test_empty_absolute_types(void) {
  MPI_Status status;
  int count;
  pl_sendrecv(MPI_BOTTOM, 1, pl_rows(-3, 4, NULL, 1, 0, MPI_DOUBLE), peer, 9, MPI_BOTTOM, 1,
              pl_struct(MPI_BOTTOM, pl_block(NULL, 0, MPI_DOUBLE)), peer, 9, WORLD, &status);
  MPI_Get_count(&status, MPI_DOUBLE, &count);
  CHECK(count == 0 && status.MPI_TAG == 9);
}

static void test_replace(int n) {
  reset(n);
  for (int i = 0; i < n; i++) target[3 * i] = value(rank, i);
  pl_sendrecv_replace(target, 1, every_third(n), peer, 0, peer, 0, WORLD, MPI_STATUS_IGNORE);
  check_target(n, n);
  /* A shift to the right, with an open end on each side. */
  for (int i = 0; i < n; i++) target[3 * i] = value(rank ? 7 : 0, i);
  pl_sendrecv_replace(target, 1, every_third(n), rank ? MPI_PROC_NULL : 1, 0, rank ? 0 : MPI_PROC_NULL, 0, WORLD,
                      MPI_STATUS_IGNORE);
  CHECK(target[0] == value(0, 0) && target[3 * n - 3] == value(0, n - 1));
}

/* Staged receives of different lengths, among ordinary and null requests and sends that share a handle. */
static void test_completion(int way, int ignores_statuses) {
  enum { MESSAGES = 20, ALL = 3 * MESSAGES, EACH = 30 };
  MPI_Request requests[ALL];
  MPI_Status kept[ALL], *statuses = ignores_statuses ? MPI_STATUSES_IGNORE : kept;
  MPI_Status *status = ignores_statuses ? MPI_STATUS_IGNORE : kept;
  int which[ALL], left = 2 * MESSAGES;
  reset(MESSAGES * EACH);
  for (int i = MESSAGES - 1; i >= 0; i--) {
    MPI_Request copied;
    if (i == 3) MPI_Irecv(plain, EACH, MPI_DOUBLE, peer, i, WORLD, &copied);
    else pl_irecv(target + 3 * EACH * i, 1, every_third(EACH), peer, i, WORLD, &copied);
    requests[3 * i] = copied;
    requests[3 * i + 1] = MPI_REQUEST_NULL;
  }
  for (int i = 0; i < MESSAGES; i++) pl_isend(source, 1, every_third(i + 1), peer, i, WORLD, &requests[3 * i + 2]);

  for (int next = 0; left > 0;) {
    int done = 1, flag = 1;
    which[0] = next;
    if (way == 0) pl_wait(&requests[next], status);
    if (way == 1) pl_test(&requests[next], &flag, status);
    if (way == 2) pl_waitany(ALL, requests, which, status);
    if (way == 3) pl_testany(ALL, requests, which, &flag, status);
    if (way == 4) pl_waitsome(ALL, requests, &done, which, statuses);
    if (way == 5) pl_testsome(ALL, requests, &done, which, statuses);
    if (way == 6) pl_waitall(ALL, requests, statuses);
    if (way == 7) pl_testall(ALL, requests, &flag, statuses);
    if (!flag) continue;
    for (next++; way >= 6 && done < ALL; done++) which[0] = 0, which[done] = done;
    for (int k = 0; k < done; k++) {
      int i = which[k] / 3;
      CHECK(requests[which[k]] == MPI_REQUEST_NULL);
      left -= which[k] % 3 != 1;
      if (which[k] % 3) continue;
      CHECK(ignores_statuses || kept[k].MPI_TAG == i);
      if (i == 3) check_plain(4);
      else CHECK(target[3 * EACH * i + 3 * i] == value(peer, i) && target[3 * EACH * i + 3 * i + 3] == -2);
    }
  }
  CHECK(packlift_state->pending_count == 0);
}

static void test_cancel(void) {
  MPI_Request request;
  MPI_Status status;
  int cancelled;
  reset(10);
  pl_irecv(target, 1, every_third(10), peer, 77, WORLD, &request);
  MPI_Cancel(&request);
  pl_wait(&request, &status);
  MPI_Test_cancelled(&status, &cancelled);
  CHECK(cancelled);
  check_target(10, 0);
}

/* A receive outlives its type's turn in the cache, and is completed by another file. */
static void test_long_wait(void) {
  MPI_Request request;
  reset(50);
  CHECK(every_third_elsewhere(50) == every_third(50));
  pl_irecv(target, 1, every_third(50), peer, 5, WORLD, &request);
  for (int i = 0; i < 7000; i++) pl_vector(2, 1, 5 + i, MPI_INT);
  MPI_Barrier(WORLD);
  MPI_Send(plain, 50, MPI_DOUBLE, peer, 5, WORLD);
  wait_elsewhere(request);
  check_target(50, 50);
}

/* Often enough for both kinds of store to be tried. */
static void test_repeated_exchange(int n) {
  for (int step = 0; step < 8; step++) {
    reset(n);
    pl_sendrecv(source, n, pl_resized(MPI_DOUBLE, 24), peer, 0, target, 1, every_third(n), peer, 0, WORLD,
                MPI_STATUS_IGNORE);
    check_target(n, n);
  }
}

int main(void) {
  static char attached[4 * 8 * LONGEST];
  const int sizes[] = {1, 10, 700, 3001, LONGEST};
  start(MPI_THREAD_SINGLE);
  CHECK(ranks == 2);
  peer = 1 - rank;
  MPI_Buffer_attach(attached, sizeof attached);
  /* Everything must hold as well once a failed assumption forces staging. */
  for (int pass = 0; pass < 2; pass++) {
    pl_assume(pass == 0);
    for (int i = 0; i < 5; i++) {
      int n = sizes[i];
      snprintf(context, sizeof context, "pass %d, %d elements", pass, n);
      test_send_modes(n);
      test_statuses(n, n), test_statuses(n, n / 2), test_statuses(n, 0);
      test_replace(n);
      test_repeated_exchange(n);
    }
    for (int way = 0; way < 16; way++) test_completion(way / 2, way % 2);
    test_errors();
    test_null_peer();
    test_empty_absolute_types();
    test_long_wait();
  }
  /* Only when staged, since MPICH 4.0 leaks the derived type of a receive that is cancelled. */
  test_cancel();
  return finish();
}
