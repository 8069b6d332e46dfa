/* The program's allocator aligns its blocks by arithmetic and keeps a list of them.
 * expect: direct flags=--unsafe-fixes */
#include <stdint.h>
#include "case.h"

static struct block {
  void *start, *aligned;
  struct block *next;
} *blocks;

static void *aligned_block_alloc(size_t bytes) {
  struct block *block = malloc(sizeof *block);
  block->start = malloc(bytes + 63);
  block->aligned = (char *)block->start + (-(uintptr_t)block->start & 63);
  block->next = blocks;
  blocks = block;
  return block->aligned;
}

static void exchange(const double *u, double *ghosts, double *out, int nx, int ny, int peer) {
  for (int j = 0; j < ny; j++) out[j] = u[j * nx];
  MPI_Sendrecv(out, ny, MPI_DOUBLE, peer, 0, ghosts, ny, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}

int main(void) {
  int peer = 1 - case_start();
  double *u = aligned_block_alloc(63 * sizeof *u), *ghosts = aligned_block_alloc(9 * sizeof *u);
  double *out = aligned_block_alloc(9 * sizeof *out);
  case_fill(u, 63);
  case_fill(ghosts, 9);
  for (int step = 0; step < STEPS; step++) exchange(u, ghosts, out, 7, 9, peer);
  case_digest(ghosts, sizeof ghosts);
  return case_finish();
}
