/* The faces of every other plane are apart when ny >= 3 * w, so no check may ask for more.
 * expect: same fixes>=1 ranks=1 */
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

struct cell_face { double mass, heat, age; };
static void pack_face(int nz, int ny, int nx, int n, int w, int flag, const int *list, struct cell_face *a, double *out) {
  int k = 0;
  k = 0;
  for (long z = 3; z-- > 0;) {
    for (int y = ny - 2 * w; y < ny - w; y += 1) {
      for (int x = 0; x < n; x += 1) {
        double *cell = &a[((2 * z + flag) * ny + y) * nx + x].heat;
        out[k++] = *cell;
      }
    }
  }
}
static void unpack_face(int nz, int ny, int nx, int n, int w, int flag, const int *list, struct cell_face *a, double *in) {
  int z = 0;
  int y = 0;
  int x = 0;
  int k = 0;
  k = 0;
  for (z = 0; z <= 3 - 1; ++z) {
    x = 0;
    while (x < n) {
      y = 0;
      while (y < w) {
        a[((2 * z + flag) * ny + y) * nx + x].heat = in[k];
        k++;
        ++y;
      }
      ++x;
    }
  }
}
void exchange_face(int nz, int ny, int nx, int n, int w, int flag, int peer) {
  int count = 3 * w * n;
  struct cell_face *a = malloc(nz * ny * nx * sizeof *a);
  case_fill((double *)a, 3 * nz * ny * nx);
  struct cell_face *c = malloc(nz * ny * nx * sizeof *c);
  case_fill((double *)c, 3 * nz * ny * nx);
  int list[6] = {4, 0, 5, 2, 1, 3};
  double seen = 0;
  double out[400];
  double in[400];
  peer_sends(count * sizeof(double));
  if (count > 0 && nx > 6) {
    pack_face(nz, ny, nx, n, w, flag, list, a, out);
    if (flag) { MPI_Ssend(out, count, MPI_DOUBLE, peer, TO_PEER, MPI_COMM_WORLD); MPI_Recv(in, count, MPI_DOUBLE, peer, FROM_PEER, MPI_COMM_WORLD, MPI_STATUS_IGNORE); } else { MPI_Recv(in, count, MPI_DOUBLE, peer, FROM_PEER, MPI_COMM_WORLD, MPI_STATUS_IGNORE); MPI_Ssend(out, count, MPI_DOUBLE, peer, TO_PEER, MPI_COMM_WORLD); }
  }
  seen += (c[(1 * ny + 2) * nx + 3].heat)++;
  if (count > 0 && nx > 6) {
    unpack_face(nz, ny, nx, n, w, flag, list, a, in);
  }
  case_digest(a, nz * ny * nx * sizeof *a);
  case_digest(c, nz * ny * nx * sizeof *c);
  case_digest(&seen, sizeof seen);
}

int main(void) {
  case_start();
  peer_runs(exchange_face);
  return case_finish();
}
