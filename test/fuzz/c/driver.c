/* Runs a batch of generated functions from the given position on, and prints a line for each. */
#include <unistd.h>

/* Included, to give each function counts and a digest of its own. */
#include "case.c"
#define MPI_Request_free strict_request_free
#include "strict_mpi.c"
#undef MPI_Request_free

#include "peer.h"

extern generated *const functions[];

/* The strict layer forgets a send whose request is freed. Here it stays pending, under no request. */
int MPI_Request_free(MPI_Request *request) {
  pending *p = find(*request);
  if (!p || p->incoming) return strict_request_free(request);
  PMPI_Grequest_start(query_finished, free_finished, cancel_finished, NULL, &p->request);
  PMPI_Grequest_complete(p->request);
  return PMPI_Request_free(request);
}

static generated *current;

/* A send that nobody waits for may take its data as late as this. */
static void run_and_settle(int nz, int ny, int nx, int n, int w, int flag, int peer) {
  current(nz, ny, nx, n, w, flag, peer);
  for (pending *p = in_flight, *next; p; p = next) {
    next = p->next;
    if (!p->incoming) check(p), deliver(p, NULL);
  }
}

int main(int argc, char **argv) {
  case_start();
  for (int at = atoi(argv[1]); functions[at]; at++) {
    memset(&seen, 0, sizeof seen);
    digest = arrays_filled = tracked_count = 0;
    alarm(30);
    current = functions[at];
    peer_runs(run_and_settle);
    printf("%016llx %ld %ld\n", (unsigned long long)digest, seen.violations, seen.live_types);
    fflush(stdout);
  }
  MPI_Finalize();
  return 0;
}
