/* ---- Packing and unpacking a cached type ---- */

PL_OUTLINE pl_type *pl_repeated(pl_state *state, MPI_Aint count, MPI_Datatype handle) {
  pl_part part = pl_make_part(0, count, 0, handle);
  pl_key key = {PL_NO_HANDLE, 1, 1, &part, 0, 0};
  pl_type *whole = pl_find_or_build(state, &key);
  whole->was_transferred = 1;
  return whole;
}

/* The entry for `count` of any type, whose own entry is `known` if it has one. The caller holds the lock. */
PL_INLINE pl_type *pl_whole_message(pl_state *state, MPI_Aint count, MPI_Datatype handle, pl_type *known) {
  if (known) {
    pl_touch(state, known);
    known->was_transferred = 1;
  }
  return known && count == 1 ? known : pl_repeated(state, count, handle);
}

PL_INLINE void pl_let_go(pl_type *type) {
  pl_lock();
  type->holders--;
  pl_unlock();
}

PL_INLINE void pl_count_traffic(pl_type *type, int engine) {
  type->traffic[engine].calls++;
  type->traffic[engine].bytes += type->layout.bytes;
}

PL_OUTLINE void pl_pack_type(const pl_type *type, MPI_Aint source, char *packed, int streams) {
  pl_walk walk = {0, 1, packlift_state->instruction_set, streams};
  if (type->is_short_vector) pl_copy_vector(&walk, &type->layout, source, packed);
  else if (pl_is_dense(&type->layout)) pl_copy_layout(&walk, &type->layout, source, packed, type->layout.bytes);
  else pl_mpi_copy(&type->layout, source, packed, 0);
}

#define PL_STREAMING_BYTES (8 * PL_KB)
#define PL_TRIAL_PERIOD 128

/*
 * Packs a message that another process will read. If that process last read these lines through a distant
 * cache, taking them back costs far more than the copy, and stores that bypass the cache avoid it. If it is
 * near, they are slower. So every so often each kind is timed twice. Streaming wins a near tie, as it also
 * spares the reader from fetching lines out of this core's cache.
 */
PL_OUTLINE void pl_pack_for_peer(pl_type *type, MPI_Aint source, char *packed) {
#if PL_X86
  if (type->layout.bytes >= PL_STREAMING_BYTES && packlift_state->instruction_set != PL_PORTABLE) {
    pl_lock();
    pl_timing timing = type->timing;
    unsigned turn = type->timing.packs++ % PL_TRIAL_PERIOD;
    pl_unlock();
    if (turn == 0 || turn > 4) {
      pl_pack_type(type, source, packed, 8 * timing.ticks[1] < 9 * timing.ticks[0]);
      return;
    }
    int streams = turn > 2;
    long long ticks = -(long long)__builtin_ia32_rdtsc();
    pl_pack_type(type, source, packed, streams);
    __asm__ __volatile__("mfence" ::: "memory");
    ticks += (long long)__builtin_ia32_rdtsc();
    pl_lock();
    /* An estimate falls at once but rises slowly, so that one interruption does not decide. */
    long long limit = timing.ticks[streams] + timing.ticks[streams] / 2;
    if (turn % 2 == 0) limit = timing.ticks[streams];
    type->timing.ticks[streams] = limit > 0 && limit < ticks ? limit : ticks;
    pl_unlock();
    return;
  }
#endif
  pl_pack_type(type, source, packed, 0);
}

/* MPI_Unpack takes only whole types, so a short message is first completed from the target itself. */
PL_COLD void pl_unpack_with_mpi(const pl_piece *layout, MPI_Aint target, char *packed, MPI_Aint bytes) {
  char *whole = bytes < layout->bytes ? PL_ALLOCATE(char, layout->bytes) : 0;
  if (whole) {
    pl_mpi_copy(layout, target, whole, 0);
    pl_copy_bytes(whole, packed, bytes);
  }
  pl_mpi_copy(layout, target, whole ? whole : packed, 1);
  __builtin_free(whole);
}

/* Writes the first `bytes` of the type. If it `may_repeat` a byte, the later value wins. */
PL_OUTLINE void pl_unpack_type(const pl_type *type, MPI_Aint target, char *packed, MPI_Aint bytes, int may_repeat) {
  pl_walk walk = {1, type->is_disjoint || !may_repeat, packlift_state->instruction_set, 0};
  if (type->is_short_vector && bytes == type->layout.bytes) pl_copy_vector(&walk, &type->layout, target, packed);
  else if (pl_is_dense(&type->layout)) pl_copy_layout(&walk, &type->layout, target, packed, bytes);
  else pl_unpack_with_mpi(&type->layout, target, packed, bytes);
}

PL_OUTLINE void pl_copy_plainly(MPI_Aint address, MPI_Aint count, MPI_Datatype handle, char *packed, int is_unpack) {
  if (count <= 0) return;
  pl_state *state = pl_lock();
  pl_type *type = pl_whole_message(state, count, handle, pl_find_handle(state, handle));
  pl_count_traffic(type, PL_ENGINE_PACKLIFT);
  type->holders++;
  pl_unlock();
  if (type->layout.bytes && is_unpack) pl_unpack_type(type, address, packed, type->layout.bytes, 1);
  else if (type->layout.bytes) pl_pack_type(type, address, packed, 0);
  pl_let_go(type);
  if (pl_is_finalizing()) pl_clean_up_late();
}

/* Copies `count` of `type` from `source` to the contiguous `buffer`. */
PL_API void pl_pack(const void *source, MPI_Aint count, MPI_Datatype type, void *buffer) {
  pl_copy_plainly((MPI_Aint)source, count, type, (char *)buffer, 0);
}

/* The reverse. Where the type names a byte twice, the later value wins. */
PL_API void pl_unpack(const void *buffer, void *target, MPI_Aint count, MPI_Datatype type) {
  pl_copy_plainly((MPI_Aint)target, count, type, (char *)(MPI_Aint)buffer, 1);
}
