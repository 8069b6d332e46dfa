/* The faces are apart when ny >= 3 * w, so no check may ask for a margin beyond that.
 * expect: same fixes>=2 ranks=1 */
/* The other end of a generated function's messages. It is never rewritten, so it sees whether they change. */
#ifndef PEER_H
#define PEER_H

#include "case.h"

enum { TO_PEER = 1, FROM_PEER = 2 };

/* Queues one message for the function to receive. */
void peer_sends(size_t bytes);

/* `n` and `w` are counts that may be 0; the others are the sides of a grid. */
typedef void generated(int nz, int ny, int nx, int n, int w, int flag, int peer);

/* Runs a function at several sizes, and folds what it sends into the digest. */
void peer_runs(generated *function);

/* These are in unseen.c. A handle stands for a pointer that was kept, and an event calls the current handler. */
struct unseen_hooks { void (*on_event)(void); };
void *unseen_same(void *pointer);
void unseen_store(void **slot, void *pointer);
int unseen_keep(void *pointer);
void *unseen_kept(int handle);
void unseen_clear(int handle, size_t bytes);
void unseen_on_event(void (*handler)(void));
void unseen_use_hooks(const struct unseen_hooks *hooks);
void unseen_event(void);

#endif


enum { MOST_MESSAGES = 12, MOST_BYTES = 32768 };

static unsigned char sent[MOST_MESSAGES][MOST_BYTES], received[MOST_MESSAGES][MOST_BYTES];
static MPI_Request sends[MOST_MESSAGES], receives[MOST_MESSAGES];
static int send_count;

void peer_sends(size_t bytes) {
  /* These bytes make finite numbers of every type. */
  for (size_t i = 0; i < bytes; i++) sent[send_count][i] = (unsigned char)(33 + (i + i / 29 * 7 + 5 * send_count) % 29);
  PMPI_Isend(sent[send_count], (int)bytes, MPI_BYTE, 0, FROM_PEER, MPI_COMM_WORLD, &sends[send_count]);
  send_count++;
}

static void collect_messages(void) {
  MPI_Status status;
  for (int i = 0; i < MOST_MESSAGES; i++) {
    int cancelled, bytes;
    PMPI_Cancel(&receives[i]);
    PMPI_Wait(&receives[i], &status);
    PMPI_Test_cancelled(&status, &cancelled);
    if (cancelled) continue;
    PMPI_Get_count(&status, MPI_BYTE, &bytes);
    case_digest(&bytes, sizeof bytes);
    case_digest(received[i], bytes);
  }
  for (int waiting = 1; waiting;) {
    PMPI_Iprobe(0, FROM_PEER, MPI_COMM_WORLD, &waiting, &status);
    if (waiting) PMPI_Recv(received[0], MOST_BYTES, MPI_BYTE, 0, FROM_PEER, MPI_COMM_WORLD, &status);
    case_digest(&waiting, sizeof waiting);
  }
  for (; send_count > 0; send_count--) PMPI_Wait(&sends[send_count - 1], &status);
}

void peer_runs(generated *function) {
  /* A size comes back after others, to catch a stale cached type. */
  static const int sizes[][6] = {{6, 7, 8, 3, 1, 1}, {9, 8, 7, 5, 2, 0}, {7, 6, 9, 0, 2, 1}, {8, 9, 6, 4, 2, 1},
                                 {6, 6, 6, 1, 0, 1}, {6, 7, 9, 3, 1, 1}, {6, 7, 8, 3, 1, 0}};
  for (size_t run = 0; run < sizeof sizes / sizeof *sizes; run++) {
    const int *size = sizes[run];
    for (int i = 0; i < MOST_MESSAGES; i++)
      PMPI_Irecv(received[i], MOST_BYTES, MPI_BYTE, 0, TO_PEER, MPI_COMM_WORLD, &receives[i]);
    function(size[0], size[1], size[2], size[3], size[4], size[5], 0);
    collect_messages();
  }
}

/* A library whose source the tool is not given. */

enum { MOST_KEPT = 64 };

static void *kept[MOST_KEPT];
static int last_kept;
static struct unseen_hooks own_hooks;
static const struct unseen_hooks *lent_hooks;

void *unseen_same(void *pointer) { return pointer; }

void unseen_store(void **slot, void *pointer) { *slot = pointer; }

int unseen_keep(void *pointer) {
  last_kept = (last_kept + 1) % MOST_KEPT;
  kept[last_kept] = pointer;
  return last_kept;
}

void *unseen_kept(int handle) { return kept[handle]; }

void unseen_clear(int handle, size_t bytes) { memset(kept[handle], 0, bytes); }

void unseen_on_event(void (*handler)(void)) { own_hooks.on_event = handler; }

void unseen_use_hooks(const struct unseen_hooks *hooks) { lent_hooks = hooks; }

void unseen_event(void) { (lent_hooks ? lent_hooks : &own_hooks)->on_event(); }

void exchange(int nz, int ny, int nx, int n, int w, int flag, int peer) {
  int count = 3 * w * n;
  float *a = malloc(nz * ny * nx * sizeof(float));
  case_fill_float(a, nz * ny * nx);
  int k = 0;
  MPI_Request requests[2];
  float in[400] = {0};
  for (int step = 0; step < 3; step++) {
    peer_sends(count * sizeof(float));
    float *out = calloc(400, sizeof *out);
    MPI_Irecv(in, count, MPI_FLOAT, peer, FROM_PEER, MPI_COMM_WORLD, &requests[1]);
    k = 0;
    for (int z = 0; z < 3; z++) {
      for (int y = w; y < 2 * w; y++) {
        for (int x = n; x-- > 0;)
          out[k++] = a[((2 * z + flag) * ny + y) * nx + (nx - 1 - x)];
      }
    }
    MPI_Isend(out, count, MPI_FLOAT, peer, TO_PEER, MPI_COMM_WORLD, &requests[0]);
    MPI_Wait(&requests[1], MPI_STATUS_IGNORE);
    k = 0;
    for (int z = 3; z-- > 0;) {
      for (int y = ny - w; y < ny; y++) {
        for (int x = 0; x < n; x++)
          a[((2 * z + flag) * ny + y) * nx + (nx - 1 - x)] = in[k++];
      }
    }
    a[((2 * 0 + flag) * ny + w) * nx + (nx - 1 - 0)] = 7;
    a[(1 * ny + 1) * nx + 1] = (float)step;
  }
  case_digest(a, nz * ny * nx * sizeof(float));
}

int main(void) {
  case_start();
  peer_runs(exchange);
  return case_finish();
}
