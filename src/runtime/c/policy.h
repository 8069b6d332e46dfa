/* ---- What the auto engine chooses. The limits were measured on shared memory. ---- */

/* How a call uses a buffer. */
enum {
  PL_OUTGOING = 1,
  PL_INCOMING = 2,
  PL_ONE_TO_ONE = 4, /* a send or a receive, which pl_assume governs */
  PL_ONE_SIDED = 8,
  PL_BROADCAST = 16,
  PL_GATHERED = 32,
  PL_IN_ORDER = 64, /* a buffered receive, whose type may name a byte twice */
  PL_DETACHED = 128, /* never split, since that route moves only while the sender is in MPI */
  PL_FEW_RANKS = 256 /* so few that a small broadcast is never cut up */
};

#ifdef OPEN_MPI
#define PL_OPEN_MPI 1
#else
#define PL_OPEN_MPI 0
#endif

PL_INLINE int pl_blocks_average(const pl_piece *layout, MPI_Aint bytes) {
  return layout->bytes >= bytes * pl_block_count(layout);
}

/* The library copies long blocks as fast as the kernels do, and overlaps that with the transfer. */
PL_INLINE int pl_mpi_is_faster(const pl_piece *layout, int use) {
  if (pl_threads_for(layout, layout->bytes) > 1) return 0;
  if (!PL_OPEN_MPI) return 0;
  if (use & PL_ONE_SIDED) return pl_blocks_average(layout, 256);
  return layout->bytes >= 2 * PL_MB && pl_blocks_average(layout, 2 * PL_KB);
}

/*
 * Open MPI cuts a broadcast, and a gathered part beyond its first segment, at multiples of the type's size.
 * Ranks agree on the cuts only if all give it the plain elements, as unconverted ones do.
 */
PL_INLINE int pl_needs_plain_elements(MPI_Aint part_bytes, int use) {
  if (use & PL_BROADCAST) return part_bytes > PL_KB || !(use & PL_FEW_RANKS);
  return PL_OPEN_MPI && use & PL_GATHERED && part_bytes > PL_KB;
}

PL_INLINE int pl_should_stage(const pl_state *state, const pl_piece *layout, int use) {
  if (state->engine == PL_ENGINE_MPI || !layout->loop || !layout->loop->dense) return 0;
  return state->engine == PL_ENGINE_PACKLIFT || !pl_mpi_is_faster(layout, use);
}

/*
 * Within a node, a contiguous message beyond the eager limit is copied by the kernel. For a few pages the
 * system call costs more than the library's own shared buffers do, and longer if the blocks are far apart,
 * since it also evicts their address translations. A message with a gap takes the other route.
 */
PL_INLINE int pl_should_split(const pl_state *state, const pl_piece *layout, int use) {
  MPI_Aint bytes = layout->bytes, eager_limit = PL_OPEN_MPI ? 4 * PL_KB : 8256;
  if (bytes <= eager_limit || state->engine != PL_ENGINE_AUTO || !state->is_on_one_node) return 0;
  if (use != (PL_OUTGOING | PL_ONE_TO_ONE) || !layout->loop) return 0;
  if (bytes <= (PL_OPEN_MPI ? 128 : 40) * PL_KB) return 1;
  if (pl_blocks_average(layout, 128) || layout->loop->transposes) return 0;
  return PL_OPEN_MPI ? bytes <= PL_MB : bytes <= 256 * PL_KB && layout->loop->inner_stride >= 256;
}
