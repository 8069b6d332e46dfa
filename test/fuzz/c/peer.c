#include "peer.h"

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
