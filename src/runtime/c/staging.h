/* ---- Staging memory: aligned, reused and bounded. Callers hold the lock. ---- */

#define PL_IDLE_BYTES (256 * PL_MB)
#define PL_HUGE_PAGE (2 * PL_MB)
#define PL_MADV_HUGEPAGE 14

PL_COLD pl_stage *pl_new_stage(MPI_Aint bytes) {
  /* Sizes are rounded up by as much as a quarter, so that a message that varies a little keeps its memory. */
  MPI_Aint grain = 256, alignment = 64;
  while (grain * 8 <= bytes) grain *= 2;
#ifdef __linux__
  /* MPI libraries pin a large message page by page, so fewer pages make the transfer itself faster. */
  if (bytes >= PL_HUGE_PAGE / 8) grain = pl_max(grain, alignment = PL_HUGE_PAGE);
#endif
  MPI_Aint capacity = (bytes + grain - 1) / grain * grain;
  pl_stage *stage = (pl_stage *)pl_reallocate(0, PL_SIZEOF(pl_stage) + alignment + capacity);
  stage->bytes = (char *)(stage + 1) + (-(MPI_Aint)(stage + 1) & (alignment - 1));
  stage->capacity = capacity;
#ifdef __linux__
  if (alignment == PL_HUGE_PAGE) pl_madvise(stage->bytes, (pl_size)capacity, PL_MADV_HUGEPAGE);
#endif
  return stage;
}

/* The most recently used memory that fits, since it is the likeliest to be in the cache. */
PL_LOCAL pl_stage *pl_take_stage(pl_state *state, MPI_Aint bytes) {
  MPI_Aint largest = bytes >= PL_HUGE_PAGE / 8 ? 2 * bytes + PL_HUGE_PAGE : 4 * bytes + 256;
  pl_stage *stage, **link = &state->idle_stages;
  while ((stage = *link) && (stage->capacity < bytes || stage->capacity > largest)) link = &stage->next;
  if (!stage) return pl_new_stage(bytes);
  *link = stage->next;
  state->idle_bytes -= stage->capacity;
  return stage;
}

/* Frees idle memory, sparing the most recently used `kept` bytes. */
PL_COLD void pl_trim_stages(pl_state *state, MPI_Aint kept) {
  state->idle_bytes = 0;
  for (pl_stage *stage, **link = &state->idle_stages; (stage = *link);) {
    if (state->idle_bytes + stage->capacity <= kept) {
      state->idle_bytes += stage->capacity;
      link = &stage->next;
    } else {
      *link = stage->next;
      __builtin_free(stage);
    }
  }
}

PL_LOCAL void pl_return_stage(pl_state *state, pl_stage *stage) {
  stage->next = state->idle_stages;
  state->idle_stages = stage;
  state->idle_bytes += stage->capacity;
  if (state->idle_bytes > PL_IDLE_BYTES) pl_trim_stages(state, PL_IDLE_BYTES);
}
