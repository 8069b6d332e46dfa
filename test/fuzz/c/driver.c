/* Runs a batch of generated functions from the given position on, and prints a line for each. */
#include <unistd.h>

/* Included, to give each function counts and a digest of its own. */
#include "case.c"
#include "strict_mpi.c"

#include "peer.h"

extern generated *const functions[];

int main(int argc, char **argv) {
  case_start();
  for (int at = atoi(argv[1]); functions[at]; at++) {
    memset(&seen, 0, sizeof seen);
    digest = arrays_filled = tracked_count = 0;
    alarm(30);
    peer_runs(functions[at]);
    printf("%016llx %ld %ld\n", (unsigned long long)digest, seen.violations, seen.live_types);
    fflush(stdout);
  }
  MPI_Finalize();
  return 0;
}
