/* After a failed pl_assume, transfers behave as packing loops would, however they overlap. */
#include "check.h"
#include "packlift.h"

#define SELF MPI_COMM_SELF
#define HOLDS(array, ...) (memcmp(array, (int[]){__VA_ARGS__}, sizeof((int[]){__VA_ARGS__})) == 0)

static void test_send_takes_a_snapshot(void) {
  static int data[100000], copy[100000];
  MPI_Request request;
  data[0] = data[99999] = 7;
  pl_issend(data, 100000, MPI_INT, 0, 0, SELF, &request);
  data[0] = data[99999] = 8;
  MPI_Recv(copy, 100000, MPI_INT, 0, 0, SELF, MPI_STATUS_IGNORE);
  pl_wait(&request, MPI_STATUS_IGNORE);
  CHECK(copy[0] == 7 && copy[99999] == 7);
}

static void test_receives_land_late_and_in_order(void) {
  int data[4] = {0};
  MPI_Request requests[3];
  pl_irecv(data, 3, MPI_INT, 0, 1, SELF, &requests[1]);
  pl_irecv(data + 1, 2, MPI_INT, 0, 2, SELF, &requests[2]);
  pl_irecv(data + 2, 2, MPI_INT, 0, 3, SELF, &requests[0]);
  for (int tag = 3; tag >= 1; tag--) MPI_Send((int[]){tag, tag, tag}, tag == 1 ? 3 : 2, MPI_INT, 0, tag, SELF);
  CHECK(HOLDS(data, 0, 0, 0, 0));
  pl_waitall(3, requests, MPI_STATUSES_IGNORE);
  CHECK(HOLDS(data, 1, 2, 3, 3));
}

static void test_later_bytes_win(void) {
  int data[8] = {0}, counting[16];
  for (int i = 0; i < 16; i++) counting[i] = i + 1;
  /* It looks like a transpose, but its columns meet. */
  pl_sendrecv(counting, 16, MPI_INT, 0, 0, data, 1, pl_hvector(8, 1, 0, pl_vector(2, 1, 2, MPI_INT)), 0, 0, SELF,
              MPI_STATUS_IGNORE);
  CHECK(HOLDS(data, 15, 0, 16, 0));
  pl_sendrecv(counting, 12, MPI_INT, 0, 0, data, 1, pl_hvector(4, 1, 4, pl_vector(3, 1, 2, MPI_INT)), 0, 0, SELF,
              MPI_STATUS_IGNORE);
  CHECK(HOLDS(data, 1, 4, 7, 10, 8, 11, 9, 12));
  pl_sendrecv(data, 4, MPI_INT, 0, 0, data + 1, 4, MPI_INT, 0, 0, SELF, MPI_STATUS_IGNORE);
  CHECK(HOLDS(data, 1, 1, 4, 7, 10, 11));
}

/* The program's own type has gaps, is freed before the wait, and gets a short message. */
static void test_foreign_type(void) {
  int data[6] = {0};
  MPI_Datatype type;
  MPI_Request request;
  MPI_Type_vector(3, 1, 2, MPI_INT, &type);
  MPI_Type_commit(&type);
  pl_irecv(data, 1, type, 0, 0, SELF, &request);
  MPI_Type_free(&type);
  MPI_Send((int[]){5, 6}, 2, MPI_INT, 0, 0, SELF);
  data[4] = 9;
  CHECK(HOLDS(data, 0, 0, 0, 0, 9));
  pl_wait(&request, MPI_STATUS_IGNORE);
  CHECK(HOLDS(data, 5, 0, 6, 0, 9));
}

int main(void) {
  int evaluations = 0;
  pl_assume(++evaluations == 1);
  CHECK(!packlift_may_overlap);
  pl_assume(++evaluations == 1);
  pl_assume(1);
  start(MPI_THREAD_SINGLE);
  CHECK(evaluations == 2);
  test_send_takes_a_snapshot();
  test_receives_land_late_and_in_order();
  test_later_bytes_win();
  test_foreign_type();
  return finish();
}
