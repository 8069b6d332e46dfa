/* ---- Staging memory: aligned, reused and bounded. Callers hold the lock. ---- */

#define PL_IDLE_BYTES (256 * PL_MB)

/*
 * An MPI library pins a large message page by page, so huge pages make the transfer itself faster.
 * Stages from this size up are cut from slabs of them.
 */
#define PL_SLAB_STAGE (32 * PL_KB)
#define PL_HUGE_PAGE (2 * PL_MB)

PL_COLD pl_slab *pl_new_slab(MPI_Aint bytes) {
  pl_slab *slab = PL_ALLOCATE(pl_slab, 1);
  bytes = (bytes + PL_HUGE_PAGE - 1) / PL_HUGE_PAGE * PL_HUGE_PAGE;
  slab->mapped_bytes = bytes + PL_HUGE_PAGE;
  slab->mapping = pl_map_pages(slab->mapped_bytes);
  slab->next = slab->mapping + (-(MPI_Aint)slab->mapping & (PL_HUGE_PAGE - 1));
  slab->room = bytes;
  slab->stages = 0;
  return slab;
}

/* It has a line to spare beyond its capacity, for pl_split_stage. */
PL_COLD pl_stage *pl_new_stage(pl_state *state, MPI_Aint bytes, int is_outgoing) {
  /* Sizes are rounded up by as much as a quarter, so that a message that varies a little keeps its memory. */
  MPI_Aint grain = 256;
  while (grain * 8 <= bytes) grain *= 2;
  MPI_Aint capacity = (bytes + grain - 1) / grain * grain, needed = capacity + PL_LINE;
  pl_stage *stage = (pl_stage *)pl_reallocate(0, PL_SIZEOF(pl_stage) + (bytes < PL_SLAB_STAGE ? needed + PL_LINE : 0));
  stage->capacity = capacity;
  stage->is_outgoing = is_outgoing;
  if (bytes < PL_SLAB_STAGE) {
    stage->slab = 0;
    stage->bytes = (char *)(stage + 1) + (-(MPI_Aint)(stage + 1) & (PL_LINE - 1));
    return stage;
  }
  int is_shared = needed <= PL_HUGE_PAGE / 2;
  pl_slab *slab = is_shared && state->slab && state->slab->room >= needed ? state->slab : pl_new_slab(needed);
  if (is_shared) state->slab = slab;
  stage->slab = slab;
  stage->bytes = slab->next;
  slab->next += needed;
  slab->room -= needed;
  slab->stages++;
  return stage;
}

PL_COLD void pl_free_stage(pl_state *state, pl_stage *stage) {
  pl_slab *slab = stage->slab;
  __builtin_free(stage);
  if (!slab || --slab->stages) return;
  if (state->slab == slab) state->slab = 0;
  pl_unmap_pages(slab->mapping, slab->mapped_bytes);
  __builtin_free(slab);
}

/*
 * The most recently used memory that fits, since it is the likeliest to be in the cache. Outgoing memory
 * is kept apart, because its lines are in the peer's cache too, which makes them slow to write.
 */
PL_INLINE pl_stage *pl_take_stage(pl_state *state, MPI_Aint bytes, int is_outgoing) {
  pl_stage *stage, **link;
  for (link = &state->idle_stages; (stage = *link); link = &stage->next) {
    if (stage->capacity < bytes || stage->capacity > 4 * bytes + 256 || stage->is_outgoing != is_outgoing) continue;
    *link = stage->next;
    state->idle_bytes -= stage->capacity;
    return stage;
  }
  return pl_new_stage(state, bytes, is_outgoing);
}

/* Frees idle memory, sparing the most recently used `kept` bytes. */
PL_COLD void pl_trim_stages(pl_state *state, MPI_Aint kept) {
  pl_stage *stage, **link;
  state->idle_bytes = 0;
  for (link = &state->idle_stages; (stage = *link);) {
    if (state->idle_bytes + stage->capacity <= kept) {
      state->idle_bytes += stage->capacity;
      link = &stage->next;
    } else {
      *link = stage->next;
      pl_free_stage(state, stage);
    }
  }
}

PL_INLINE void pl_return_stage(pl_state *state, pl_stage *stage) {
  stage->next = state->idle_stages;
  state->idle_stages = stage;
  state->idle_bytes += stage->capacity;
  if (state->idle_bytes > PL_IDLE_BYTES) pl_trim_stages(state, PL_IDLE_BYTES);
}
