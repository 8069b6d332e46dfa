/* ---- Collectives, each with the arguments and behaviour of its MPI namesake ---- */

/* How many parts this rank has in each kind of buffer. An intercommunicator is left to MPI. */
typedef struct pl_role {
  int rank, own_parts, all_parts, root_parts;
} pl_role;

PL_OUTLINE pl_role pl_role_in(MPI_Comm comm, int root) {
  pl_role role = {0, PL_LEAVE_TO_MPI, PL_LEAVE_TO_MPI, PL_LEAVE_TO_MPI};
  int is_inter = 1;
  if (comm != MPI_COMM_NULL) MPI_Comm_test_inter(comm, &is_inter);
  if (is_inter) return role;
  MPI_Comm_rank(comm, &role.rank);
  MPI_Comm_size(comm, &role.all_parts);
  role.own_parts = 1;
  role.root_parts = role.rank == root ? role.all_parts : PL_UNUSED;
  return role;
}

/* With MPI_IN_PLACE, this rank's part of the result is also its contribution. */
PL_OUTLINE void pl_pack_own_part(const pl_stage *stage, pl_role role) {
  if (!stage) return;
  const pl_piece *layout = &stage->type->layout;
  pl_walk walk = {0, 1, packlift_state->instruction_set, 0};
  MPI_Aint part = layout->bytes / role.all_parts;
  pl_copy_range(&walk, layout, stage->address, stage->bytes + role.rank * part, role.rank * part,
                (role.rank + 1) * part);
}

PL_OUTLINE int pl_close_collective(int result, pl_stage *out, pl_stage *in) {
  pl_close(out, in, result == MPI_SUCCESS && in && in->is_incoming ? in->type->layout.bytes : 0);
  return pl_leave(result);
}

PL_INLINE int pl_broadcast_among(pl_role role) {
  return PL_BROADCAST | (role.all_parts > 0 && role.all_parts < 16 ? PL_FEW_RANKS : 0);
}

/* Unlike the other collectives, a broadcast has one part on an intercommunicator too. */
PL_OUTLINE int pl_broadcast_parts(MPI_Comm comm, pl_role role, int root, int *is_root) {
  *is_root = role.root_parts > 0 || root == MPI_ROOT;
  return comm == MPI_COMM_NULL ? PL_LEAVE_TO_MPI : root == MPI_PROC_NULL ? PL_UNUSED : 1;
}

/* The message, held, if it is a loop over one element type that has gaps, such as a padded struct. */
PL_OUTLINE pl_type *pl_hold_if_padded(int count, MPI_Datatype handle) {
  pl_state *state = pl_lock();
  pl_type *type = pl_find_handle(state, handle);
  if (type && type->layout.bytes && type->layout.unit && !type->layout.unit->dense && !(type->key.kind & PL_UNIT)) {
    type = pl_whole_message(state, count, handle, type);
    const pl_type *element = pl_find_handle(state, type->layout.unit->handle);
    MPI_Aint extent = element->bounds.high - element->bounds.low, size = element->unit.size;
    /* A type that is mostly gaps is not what a peer keeps an array of. */
    if (extent >= size && extent <= 8 * size + PL_KB && type->layout.bytes <= PL_INT_MAX) type->holders++;
    else type = 0;
  } else {
    type = 0;
  }
  pl_unlock();
  return type;
}

/* Packed bytes are not an array of such elements, so they are spread out into one. Lets go of `type`. */
PL_COLD int pl_broadcast_padded(MPI_Aint address, pl_type *type, int is_root, int root, MPI_Comm comm) {
  MPI_Datatype element = type->layout.unit->handle;
  MPI_Aint bytes = type->layout.bytes, count = bytes / type->layout.unit->size, lower, extent, true_extent;
  MPI_Type_get_extent(element, &lower, &extent);
  MPI_Type_get_true_extent(element, &lower, &true_extent);
  char *packed = PL_ALLOCATE(char, bytes + (count - 1) * extent + true_extent);
  void *elements = (void *)((MPI_Aint)packed + bytes - lower);
  int position = 0;
  if (is_root) {
    pl_pack_type(type, address, packed, 0);
    MPI_Unpack(packed, (int)bytes, &position, elements, (int)count, element, MPI_COMM_SELF);
  }
  int result = MPI_Bcast(elements, (int)count, element, root, comm);
  if (!is_root && result == MPI_SUCCESS) {
    MPI_Pack(elements, (int)count, element, packed, (int)bytes, &position, MPI_COMM_SELF);
    pl_unpack_type(type, address, packed, bytes, 0);
  }
  __builtin_free(packed);
  pl_lock();
  pl_count_traffic(type, PL_ENGINE_PACKLIFT);
  type->holders--;
  pl_unlock();
  return pl_leave(result);
}

PL_API int pl_bcast(void *buffer, int count, MPI_Datatype type, int root, MPI_Comm comm) {
  pl_role role = pl_role_in(comm, root);
  int is_root, parts = pl_broadcast_parts(comm, role, root, &is_root);
  pl_type *padded = parts > 0 && count > 0 ? pl_hold_if_padded(count, type) : 0;
  if (padded) return pl_broadcast_padded((MPI_Aint)buffer, padded, is_root, root, comm);
  pl_side side = pl_open(buffer, count, type, parts, pl_broadcast_among(role) | (is_root ? PL_OUTGOING : PL_INCOMING));
  return pl_close_collective(MPI_Bcast(side.buffer, side.count, side.type, root, comm), 0, side.stage);
}

PL_API int pl_scatter(const void *source, int out_count, MPI_Datatype out_type, void *target, int in_count,
                      MPI_Datatype in_type, int root, MPI_Comm comm) {
  pl_role role = pl_role_in(comm, root);
  pl_side out = pl_open(source, out_count, out_type, role.root_parts, PL_OUTGOING);
  pl_side in = pl_open(target, in_count, in_type, role.own_parts, PL_INCOMING);
  int result = MPI_Scatter(out.buffer, out.count, out.type, in.buffer, in.count, in.type, root, comm);
  return pl_close_collective(result, out.stage, in.stage);
}

PL_API int pl_gather(const void *source, int out_count, MPI_Datatype out_type, void *target, int in_count,
                     MPI_Datatype in_type, int root, MPI_Comm comm) {
  pl_role role = pl_role_in(comm, root);
  pl_side out = pl_open(source, out_count, out_type, role.own_parts, PL_OUTGOING | PL_GATHERED);
  pl_side in = pl_open(target, in_count, in_type, role.root_parts, PL_INCOMING | PL_GATHERED);
  if (source == MPI_IN_PLACE) pl_pack_own_part(in.stage, role);
  int result = MPI_Gather(out.buffer, out.count, out.type, in.buffer, in.count, in.type, root, comm);
  return pl_close_collective(result, out.stage, in.stage);
}

PL_API int pl_allgather(const void *source, int out_count, MPI_Datatype out_type, void *target, int in_count,
                        MPI_Datatype in_type, MPI_Comm comm) {
  pl_role role = pl_role_in(comm, 0);
  pl_side out = pl_open(source, out_count, out_type, role.own_parts, PL_OUTGOING | PL_GATHERED);
  /* Open MPI may gather on one rank, and then broadcast the whole. */
  int use = PL_INCOMING | (PL_OPEN_MPI ? pl_broadcast_among(role) : 0);
  pl_side in = pl_open(target, in_count, in_type, role.all_parts, use);
  if (source == MPI_IN_PLACE) pl_pack_own_part(in.stage, role);
  int result = MPI_Allgather(out.buffer, out.count, out.type, in.buffer, in.count, in.type, comm);
  return pl_close_collective(result, out.stage, in.stage);
}

PL_API int pl_alltoall(const void *source, int out_count, MPI_Datatype out_type, void *target, int in_count,
                       MPI_Datatype in_type, MPI_Comm comm) {
  pl_role role = pl_role_in(comm, 0);
  int use = source == MPI_IN_PLACE ? PL_INCOMING | PL_OUTGOING : PL_INCOMING;
  pl_side out = pl_open(source, out_count, out_type, role.all_parts, PL_OUTGOING);
  pl_side in = pl_open(target, in_count, in_type, role.all_parts, use);
  int result = MPI_Alltoall(out.buffer, out.count, out.type, in.buffer, in.count, in.type, comm);
  return pl_close_collective(result, out.stage, in.stage);
}
