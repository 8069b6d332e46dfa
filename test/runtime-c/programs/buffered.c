/* pl_buffered gives one transfer the timing of a packing loop, and leaves the others alone. For two ranks. */
#include "check.h"
#include "packlift.h"

#define WORLD MPI_COMM_WORLD
#define SELF MPI_COMM_SELF
#define LARGE 150000
#define HOLDS(array, ...) (memcmp(array, (int[]){__VA_ARGS__}, sizeof((int[]){__VA_ARGS__})) == 0)

static int data[2 * LARGE], plain[LARGE], list[LARGE], peer;

enum { PREDEFINED, VECTOR, LISTED, ABSOLUTE, OWN, OWN_DENSE, KINDS };

static void test_timing(int kind, int n) {
  int count = kind == PREDEFINED ? n : 1, step = kind == PREDEFINED || kind == OWN_DENSE ? 1 : 2, wrong = 0, got;
  void *buffer = kind == ABSOLUTE ? MPI_BOTTOM : data;
  MPI_Datatype own, type = MPI_INT;
  MPI_Request request;
  MPI_Status status;
  snprintf(context, sizeof context, "kind %d, %d elements", kind, n);
  MPI_Type_vector(n, 1, step, MPI_INT, &own);
  MPI_Type_commit(&own);
  for (int i = 0; i < n; i++) list[i] = 2 * i;
  if (kind == VECTOR) type = pl_vector(n, 1, 2, MPI_INT);
  if (kind == LISTED) type = pl_indexed(n, 1, list, 1, MPI_INT);
  if (kind == ABSOLUTE) type = pl_zip(n, NULL, pl_lane(data, 1, 8, MPI_INT));
  if (kind >= OWN) type = own;

  for (int i = 0; i < n; i++) data[step * i] = i + rank;
  pl_issend(buffer, count, pl_buffered(type), peer, 0, WORLD, &request);
  memset(data, 0, sizeof data);
  MPI_Barrier(WORLD);
  MPI_Recv(plain, n, MPI_INT, peer, 0, WORLD, MPI_STATUS_IGNORE);
  pl_wait(&request, MPI_STATUS_IGNORE);
  for (int i = 0; i < n; i++) wrong += plain[i] != i + peer;

  /* The message is one short, and has arrived well before the wait. */
  pl_irecv(buffer, count, pl_buffered(type), peer, 1, WORLD, &request);
  MPI_Type_free(&own);
  MPI_Ssend(plain, n - 1, MPI_INT, peer, 1, WORLD);
  MPI_Barrier(WORLD);
  for (int i = 0; i < n; i++) wrong += data[step * i] != 0, data[step * i] = -1;
  pl_wait(&request, &status);
  MPI_Get_count(&status, MPI_INT, &got);
  for (int i = 0; i < n; i++) wrong += data[step * i] != (i < n - 1 ? i + rank : -1);
  CHECK(wrong == 0 && got == n - 1);
}

static void test_order(void) {
  int cells[8] = {0}, counting[12];
  MPI_Request requests[2];
  for (int i = 0; i < 12; i++) counting[i] = i + 1;
  pl_irecv(cells, 3, pl_buffered(MPI_INT), 0, 1, SELF, &requests[1]);
  pl_irecv(cells + 1, 3, pl_buffered(pl_buffered(MPI_INT)), 0, 2, SELF, &requests[0]);
  for (int tag = 2; tag >= 1; tag--) MPI_Send((int[]){tag, tag, tag}, 3, MPI_INT, 0, tag, SELF);
  pl_waitall(2, requests, MPI_STATUSES_IGNORE);
  CHECK(HOLDS(cells, 1, 2, 2, 2));
  pl_sendrecv(counting, 12, MPI_INT, 0, 0, cells, 1, pl_buffered(pl_hvector(4, 1, 4, pl_vector(3, 1, 2, MPI_INT))), 0,
              0, SELF, MPI_STATUS_IGNORE);
  CHECK(HOLDS(cells, 1, 4, 7, 10, 8, 11, 9, 12));
}

/* Either mark is enough for a shift in place. */
static void test_shift(int n, int sides) {
  int wrong = 0;
  for (int i = 0; i <= n; i++) data[i] = i + rank;
  pl_sendrecv(data, n, sides & 1 ? pl_buffered(MPI_INT) : MPI_INT, peer, 0, data + 1, n,
              sides & 2 ? pl_buffered(MPI_INT) : MPI_INT, peer, 0, WORLD, MPI_STATUS_IGNORE);
  for (int i = 0; i < n; i++) wrong += data[i + 1] != i + peer;
  CHECK(wrong == 0);
}

static void test_others_are_unmarked(void) {
  MPI_Request request;
  pl_send(NULL, 4, pl_buffered(MPI_INT), MPI_PROC_NULL, 0, WORLD);
  pl_sendrecv(data, 0, pl_buffered(MPI_INT), peer, 0, data, 1, pl_buffered(pl_vector(0, 1, 2, MPI_INT)), peer, 0, WORLD,
              MPI_STATUS_IGNORE);
  pl_irecv(data, 4, MPI_INT, peer, 0, WORLD, &request);
  CHECK(packlift_state->pending_count == 0 && !packlift_may_overlap);
  pl_send(plain, 4, pl_buffered(MPI_INT), peer, 0, WORLD);
  pl_wait(&request, MPI_STATUS_IGNORE);
}

/* A long list that changes every step is neither committed nor hoarded. */
static void test_changing_list(void) {
  long long weight = 0;
  long commits = types.commits;
  for (int i = 0; i < 2 * LARGE; i++) data[i] = i;
  for (int i = 0; i < LARGE; i++) list[i] = 2 * i + between(0, 1);
  for (int step = 0; step < 120; step++) {
    list[step] = LARGE + step;
    pl_sendrecv(data, 1, pl_buffered(pl_indexed(LARGE, 1, list, 1, MPI_INT)), 0, 0, plain, LARGE, MPI_INT, 0, 0, SELF,
                MPI_STATUS_IGNORE);
    CHECK(plain[step] == list[step]);
  }
  for (int bucket = 0; bucket < PL_TYPE_BUCKETS; bucket++)
    for (pl_type *type = packlift_state->by_key[bucket]; type; type = type->next_by_key) weight += type->weight;
  CHECK(weight < 45 << 20);
  /* All that may be committed is the two blocks of a split stage. */
  CHECK(types.longest_list <= 2 && (packlift_state->engine == PL_ENGINE_AUTO || types.commits == commits));
}

int main(void) {
  start(MPI_THREAD_SINGLE);
  peer = 1 - rank;
  for (int kind = 0; kind < KINDS; kind++) test_timing(kind, 6), test_timing(kind, 3000), test_timing(kind, LARGE);
  for (int sides = 1; sides <= 3; sides++) test_shift(5, sides), test_shift(LARGE, sides);
  test_order();
  test_others_are_unmarked();
  test_changing_list();
  return finish();
}
