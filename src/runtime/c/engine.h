/* ---- Staging one buffer argument of a call ---- */

/* What MPI is given in place of a buffer, a count and a type. */
typedef struct pl_side {
  void *buffer;
  int count;
  MPI_Datatype type;
  pl_stage *stage; /* null if MPI works on the program's memory */
} pl_side;

/* Describes `bytes` packed bytes as the elements they hold, so that the peer sees the message it always saw. */
PL_INLINE void pl_describe_packed(pl_side *side, const pl_unit *unit, MPI_Aint bytes) {
  MPI_Aint count = unit && unit->dense ? bytes / unit->size : bytes;
  side->type = unit && unit->dense ? unit->handle : MPI_PACKED;
  side->count = count > PL_INT_MAX ? 1 : (int)count;
  if (count > PL_INT_MAX) side->type = pl_contiguous(count, side->type);
}

/* Moves the last element of a packed message one line further on; pl_should_split says why. */
PL_OUTLINE void pl_split_stage(pl_side *side, pl_type *type) {
  MPI_Aint size = type->layout.bytes / side->count, last = type->layout.bytes - size;
  __builtin_memmove(side->stage->bytes + last + PL_LINE, side->stage->bytes + last, (pl_size)size);
  pl_lock();
  if (type->split_handle == MPI_DATATYPE_NULL) {
    int lengths[2] = {side->count - 1, 1};
    MPI_Aint offsets[2] = {0, last + PL_LINE};
    MPI_Type_create_hindexed(2, lengths, offsets, side->type, &type->split_handle);
    MPI_Type_commit(&type->split_handle);
  }
  side->type = type->split_handle;
  side->count = 1;
  pl_unlock();
}

/* How many ranks' parts a buffer has, where that is not 1 or more. */
enum {
  PL_UNUSED = 0,       /* MPI will not touch the buffer */
  PL_LEAVE_TO_MPI = -1 /* only MPI knows */
};

/* Decides how a buffer of `parts` times `count` elements reaches MPI, and packs it if it is staged and outgoing. */
PL_OUTLINE pl_side pl_open(const void *buffer, int count, MPI_Datatype handle, int parts, int use) {
  pl_state *state = pl_lock();
  pl_type *given = pl_find_handle(state, handle);
  int is_buffered = use & PL_DETACHED;
  while (given && given->key.kind & PL_BUFFERED) {
    given->was_transferred = is_buffered = 1;
    given = given->children[0];
    handle = given->handle;
  }
  pl_side side = {(void *)(MPI_Aint)buffer, count, handle, 0};
  int must_stage = use & PL_ONE_TO_ONE && (is_buffered || pl_may_overlap()) && handle != MPI_DATATYPE_NULL;
  if (parts <= 0 || count <= 0 || buffer == MPI_IN_PLACE || (!must_stage && (!given || given->is_predefined))) {
    if (given) given->was_transferred = 1;
    /* MPI checks even a buffer that it will not use, and the array behind this one need not exist. */
    int is_rewritten = (given && !given->is_predefined) || (is_buffered && must_stage);
    if (parts == PL_UNUSED && count > 0 && is_rewritten) side.count = 0, side.type = MPI_BYTE;
    else side.type = pl_real_handle(state, given, handle);
    pl_unlock();
    return side;
  }
  pl_type *type = pl_whole_message(state, (MPI_Aint)count * parts, handle, given);
  pl_piece layout = type->layout;
  int is_plain = layout.bytes && pl_needs_plain_elements(layout.bytes / parts, use) && pl_is_dense(&layout);
  int is_staged = layout.bytes && (must_stage || (is_plain && layout.loop) || pl_should_stage(state, &layout, use));
  int is_one_block = (is_plain || state->engine != PL_ENGINE_MPI) && layout.bytes && pl_is_block(&layout);
  /* Open MPI skips a collective whose count is 0, and a rank with one empty type would wait for those that do. */
  if (!layout.bytes && !(use & PL_ONE_TO_ONE)) side.count = 0;
  pl_count_traffic(type, is_staged ? PL_ENGINE_PACKLIFT : PL_ENGINE_MPI);
  if (is_staged) {
    side.stage = pl_take_stage(state, layout.bytes, use & PL_OUTGOING);
    side.stage->type = type;
    side.stage->address = (MPI_Aint)buffer;
    side.stage->is_incoming = use & PL_INCOMING ? PL_INCOMING | (must_stage ? PL_IN_ORDER : 0) : 0;
    side.stage->posted = state->posted++;
    type->holders++;
  } else {
    side.type = pl_real_handle(state, given, handle);
  }
  pl_unlock();

  if (!is_staged && !is_one_block) return side;
  side.buffer = is_staged ? side.stage->bytes : (char *)((MPI_Aint)buffer + layout.offset);
  pl_describe_packed(&side, layout.unit, parts == 1 ? layout.bytes : layout.bytes / parts);
  if (!is_staged || !(use & PL_OUTGOING)) return side;
  if (side.count > 1 && pl_should_split(state, &layout, use)) {
    pl_pack_type(type, (MPI_Aint)buffer, side.stage->bytes, 0);
    pl_split_stage(&side, type);
  } else {
    pl_pack_for_peer(type, (MPI_Aint)buffer, side.stage->bytes);
  }
  return side;
}

/* Ends a call's staging, of which either side may be null. Up to `received` bytes of `in` are delivered. */
PL_OUTLINE void pl_close(pl_stage *out, pl_stage *in, MPI_Aint received) {
  if (!out && !in) return;
  if (in && received > 0)
    pl_unpack_type(in->type, in->address, in->bytes, pl_min(received, in->type->layout.bytes),
                   in->is_incoming & PL_IN_ORDER || pl_may_overlap());
  pl_state *state = pl_lock();
  if (out) out->type->holders--, pl_return_stage(state, out);
  if (in) in->type->holders--, pl_return_stage(state, in);
  pl_unlock();
}
