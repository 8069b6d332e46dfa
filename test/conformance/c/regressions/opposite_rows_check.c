/* Rows 0 and ny - 2 are apart from ny = 3 on, so no check may ask for more.
 * expect: same fixes>=2 ranks=1 */
/* The other end of a generated function's messages. It is never rewritten, so it sees whether they change. */
#include "case.h"

enum { TO_PEER = 1, FROM_PEER = 2 };

/* Queues one message for the function to receive. */
void peer_sends(size_t bytes);

/* `n` and `w` are counts that may be 0; the others are the sides of a grid. */
typedef void generated(int nz, int ny, int nx, int n, int w, int flag, int peer);

/* Runs a function at several sizes, and folds what it sends into the digest. */
void peer_runs(generated *function);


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

void exchange_0(int nz, int ny, int nx, int n, int w, int flag, int peer) {
  int count = 3 * 3;
  float *a = malloc(nz * ny * nx * sizeof(float));
  case_fill_float(a, nz * ny * nx);
  float *out = (float *)calloc(count, sizeof *out);
  float in[400];
  int x = 0;
  int k = 0;
  MPI_Request requests[2];
  for (int step = 0; step < 3; step++) {
    peer_sends(count * sizeof(float));
    MPI_Irecv(in, count, MPI_FLOAT, peer, FROM_PEER, MPI_COMM_WORLD, &requests[1]);
    k = -1;
    for (x = 1; x <= 4 - 1; x++) {
      for (int z = 3 - 1; z >= 0; z--) {
        out[++k] = a[((2 * z + flag) * ny + (ny - 2)) * nx + x];
      }
    }
    MPI_Ssend(out, count, MPI_FLOAT, peer, TO_PEER, MPI_COMM_WORLD);
    MPI_Wait(&requests[1], MPI_STATUS_IGNORE);
    k = -1;
    for (int z = 0; 3 > z; ++z) {
      for (int x = 1; x < 4; x += 1) {
        a[((2 * z + flag) * ny + 0) * nx + x] = in[++k];
      }
    }
    a[(1 * ny + 1) * nx + 1] = (float)step;
  }
  case_digest(a, nz * ny * nx * sizeof(float));
  if (out) free(out);
}

int main(void) {
  case_start();
  peer_runs(exchange_0);
  return case_finish();
}
