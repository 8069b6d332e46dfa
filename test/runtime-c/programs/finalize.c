/* Calls made from a callback in MPI_Finalize that runs after the runtime's clean-up work, and leak no type. */
#include "check.h"
#include "packlift.h"

#define WORLD MPI_COMM_WORLD
#define LARGE 50000

static int source[3 * LARGE], target[3 * LARGE], early[2][6], list[40], peer, calls;
static MPI_Request pending[2];

static void exchange(int n) {
  MPI_Request requests[2];
  MPI_Datatype own;
  MPI_Type_vector(2, 1, 2, MPI_INT, &own);
  memset(target, 0, sizeof target);
  pl_irecv(target, 1, pl_buffered(pl_vector(n, 1, 2, MPI_INT)), peer, 0, WORLD, &requests[0]);
  pl_isend(source, 1, pl_vector(n, 1, 3, MPI_INT), peer, 0, WORLD, &requests[1]);
  pl_waitall(2, requests, MPI_STATUSES_IGNORE);
  CHECK(target[2 * (n - 1)] == 3 * (n - 1));
  pl_sendrecv(source, 1, pl_indexed(40, 1, list, 1, MPI_INT), peer, 0, target, 20, pl_contiguous(1, own), peer, 0,
              WORLD, MPI_STATUS_IGNORE);
  CHECK(target[59] == list[39]);
  pl_isend_detached(source, 1, pl_vector(n, 1, 3, MPI_INT), peer, 0, WORLD, &requests[0]);
  pl_recv(target, n, MPI_INT, peer, 0, WORLD, MPI_STATUS_IGNORE);
  CHECK(target[n - 1] == 3 * (n - 1));
  pl_sendrecv_replace(target, 1, pl_vector(n, 1, 2, MPI_INT), peer, 0, peer, 0, WORLD, MPI_STATUS_IGNORE);
  pl_send(source, 1, pl_vector(n, 1, 5, MPI_INT), MPI_PROC_NULL, 0, WORLD);
  pl_bcast(rank ? target : source, 1, pl_vector(n, 1, 3, MPI_INT), 0, WORLD);
  CHECK(!rank || target[3 * (n - 1)] == 3 * (n - 1));
  pl_pack(source, 2, pl_resized(pl_pick(MPI_INT, 4, 1), 8), target);
  CHECK(target[2] == 6 && target[3] == 3);
  MPI_Type_free(&own);
}

static int at_finalize(MPI_Comm comm, int keyval, void *value, void *extra) {
  (void)comm, (void)keyval, (void)value, (void)extra;
  exchange(8);
  exchange(LARGE);
  for (int tag = 1; tag <= 2; tag++) pl_send(source, 1, pl_vector(3, 1, 2, MPI_INT), peer, tag, WORLD);
  pl_waitall(2, pending, MPI_STATUSES_IGNORE);
  CHECK(early[0][4] == 4 && early[1][4] == 4);
  calls++;
  return MPI_SUCCESS;
}

int main(void) {
  int keyval;
  MPI_Datatype own;
  start(MPI_THREAD_MULTIPLE);
  peer = 1 - rank;
  for (int i = 0; i < 3 * LARGE; i++) source[i] = i;
  for (int i = 0; i < 40; i++) list[i] = i * i;
  MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, at_finalize, &keyval, NULL);
  MPI_Comm_set_attr(MPI_COMM_SELF, keyval, NULL);
  exchange(8);
  MPI_Type_vector(3, 1, 2, MPI_INT, &own);
  pl_irecv(early[0], 1, pl_vector(3, 1, 2, MPI_INT), peer, 1, WORLD, &pending[0]);
  pl_irecv(early[1], 1, pl_buffered(own), peer, 2, WORLD, &pending[1]);
  MPI_Type_free(&own);
  finish();
  CHECK(calls == 1);
  return 0;
}
