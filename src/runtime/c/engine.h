/* ---- Choosing who copies, and staging one buffer argument of a call ---- */

enum {
  PL_OUTGOING = 1,  /* the call reads the buffer */
  PL_INCOMING = 2,  /* the call writes it */
  PL_ONE_TO_ONE = 4 /* a send or a receive, which pl_assume governs */
};

/* What MPI is given in place of a buffer, a count and a type. */
typedef struct pl_side {
  void *buffer;
  int count;
  MPI_Datatype type;
  pl_stage *stage; /* null if MPI works on the program's memory */
} pl_side;

/* Whether the MPI library copies this layout faster than the kernels and a contiguous transfer do. */
PL_INLINE int pl_mpi_is_faster(const pl_piece *layout, int use) {
  (void)use;
  if (pl_threads_for(layout, layout->bytes) > 1) return 0;
  return layout->bytes >= 64 * PL_KB && layout->bytes >= 512 * pl_block_count(layout);
}

PL_INLINE int pl_should_stage(const pl_state *state, const pl_piece *layout, int use) {
  if (state->engine == PL_ENGINE_MPI || !layout->loop || !layout->loop->dense) return 0;
  return state->engine == PL_ENGINE_PACKLIFT || !pl_mpi_is_faster(layout, use);
}

/* The entry for `count` of any type. The caller holds the lock. */
PL_OUTLINE pl_type *pl_whole_message(pl_state *state, MPI_Aint count, MPI_Datatype handle, pl_type *known) {
  if (known) {
    pl_touch(state, known);
    known->was_transferred = 1;
    if (count == 1) return known;
  }
  pl_part part = pl_make_part(0, count, 0, handle);
  pl_key key = {PL_NO_HANDLE, 1, 1, &part, 0, 0};
  pl_type *whole = pl_find_or_build(state, &key);
  whole->was_transferred = 1;
  return whole;
}

PL_INLINE void pl_count_traffic(pl_type *type, int engine) {
  type->traffic[engine].calls++;
  type->traffic[engine].bytes += type->layout.bytes;
}

PL_OUTLINE void pl_pack_type(const pl_type *type, MPI_Aint source, char *packed) {
  pl_walk walk = {0, 1, packlift_state->instruction_set};
  if (pl_is_dense(&type->layout)) pl_copy_layout(&walk, &type->layout, source, packed, type->layout.bytes);
  else pl_mpi_copy(&type->layout, source, packed, 0);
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
  pl_walk walk = {1, type->is_disjoint || !may_repeat, packlift_state->instruction_set};
  if (pl_is_dense(&type->layout)) pl_copy_layout(&walk, &type->layout, target, packed, bytes);
  else pl_unpack_with_mpi(&type->layout, target, packed, bytes);
}

/* Describes `bytes` packed bytes as the elements they hold, so that the peer sees the message it always saw. */
PL_OUTLINE void pl_describe_packed(pl_side *side, const pl_unit *unit, MPI_Aint bytes) {
  MPI_Aint count = unit && unit->dense ? bytes / unit->size : bytes;
  side->type = unit && unit->dense ? unit->handle : MPI_PACKED;
  side->count = count > PL_INT_MAX ? 1 : (int)count;
  if (count > PL_INT_MAX) side->type = pl_contiguous(count, side->type);
}

/*
 * Decides how a buffer of `parts` times `count` elements reaches MPI, and packs it if it is staged and
 * outgoing. With no parts, the arguments are passed on without being looked at.
 */
PL_OUTLINE pl_side pl_open(const void *buffer, int count, MPI_Datatype handle, int parts, int use) {
  pl_side side = {(void *)(MPI_Aint)buffer, count, handle, 0};
  if (parts <= 0 || count <= 0 || handle == MPI_DATATYPE_NULL || buffer == MPI_IN_PLACE) return side;
  int must_stage = use & PL_ONE_TO_ONE && pl_may_overlap();
  pl_state *state = pl_lock();
  pl_type *type = pl_find_handle(state, handle);
  if (!must_stage && (!type || type->is_predefined)) {
    pl_unlock();
    return side;
  }
  type = pl_whole_message(state, (MPI_Aint)count * parts, handle, type);
  pl_piece layout = type->layout;
  int is_staged = layout.bytes && (must_stage || pl_should_stage(state, &layout, use));
  pl_count_traffic(type, is_staged ? PL_ENGINE_PACKLIFT : PL_ENGINE_MPI);
  if (is_staged) {
    side.stage = pl_take_stage(state, layout.bytes);
    side.stage->type = type;
    side.stage->address = (MPI_Aint)buffer;
    side.stage->is_incoming = use & PL_INCOMING;
    side.stage->posted = state->posted++;
    type->holders++;
  }
  int is_one_block = state->engine != PL_ENGINE_MPI && layout.bytes && pl_is_block(&layout) && !(type->key.kind & PL_UNIT);
  pl_unlock();

  if (!is_staged && !is_one_block) return side;
  side.buffer = is_staged ? side.stage->bytes : (char *)((MPI_Aint)buffer + layout.offset);
  pl_describe_packed(&side, layout.unit, parts == 1 ? layout.bytes : layout.bytes / parts);
  if (is_staged && use & PL_OUTGOING) pl_pack_type(type, (MPI_Aint)buffer, side.stage->bytes);
  return side;
}

/* Ends a staged transfer. If it is incoming, up to `received` bytes are delivered. */
PL_OUTLINE void pl_close(pl_stage *stage, MPI_Aint received) {
  if (!stage) return;
  pl_type *type = stage->type;
  if (stage->is_incoming && received > 0)
    pl_unpack_type(type, stage->address, stage->bytes, pl_min(received, type->layout.bytes), pl_may_overlap());
  pl_state *state = pl_lock();
  type->holders--;
  pl_return_stage(state, stage);
  pl_unlock();
}

PL_OUTLINE void pl_copy_plainly(MPI_Aint address, MPI_Aint count, MPI_Datatype handle, char *packed, int is_unpack) {
  if (count <= 0) return;
  pl_state *state = pl_lock();
  pl_type *type = pl_whole_message(state, count, handle, pl_find_handle(state, handle));
  pl_count_traffic(type, PL_ENGINE_PACKLIFT);
  type->holders++;
  pl_unlock();
  if (type->layout.bytes && is_unpack) pl_unpack_type(type, address, packed, type->layout.bytes, 1);
  else if (type->layout.bytes) pl_pack_type(type, address, packed);
  pl_lock();
  type->holders--;
  pl_unlock();
}

/* Copies `count` of `type` from `source` to the contiguous `buffer`. */
PL_API void pl_pack(const void *source, MPI_Aint count, MPI_Datatype type, void *buffer) {
  pl_copy_plainly((MPI_Aint)source, count, type, (char *)buffer, 0);
}

/* The reverse. Where the type names a byte twice, the later value wins. */
PL_API void pl_unpack(const void *buffer, void *target, MPI_Aint count, MPI_Datatype type) {
  pl_copy_plainly((MPI_Aint)target, count, type, (char *)(MPI_Aint)buffer, 1);
}
