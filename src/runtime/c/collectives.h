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
  return result;
}

PL_API int pl_bcast(void *buffer, int count, MPI_Datatype type, int root, MPI_Comm comm) {
  pl_role role = pl_role_in(comm, root);
  pl_side side = pl_open(buffer, count, type, role.own_parts, role.root_parts > 0 ? PL_OUTGOING : PL_INCOMING);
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
  pl_side out = pl_open(source, out_count, out_type, role.own_parts, PL_OUTGOING);
  pl_side in = pl_open(target, in_count, in_type, role.root_parts, PL_INCOMING);
  if (source == MPI_IN_PLACE) pl_pack_own_part(in.stage, role);
  int result = MPI_Gather(out.buffer, out.count, out.type, in.buffer, in.count, in.type, root, comm);
  return pl_close_collective(result, out.stage, in.stage);
}

PL_API int pl_allgather(const void *source, int out_count, MPI_Datatype out_type, void *target, int in_count,
                        MPI_Datatype in_type, MPI_Comm comm) {
  pl_role role = pl_role_in(comm, 0);
  pl_side out = pl_open(source, out_count, out_type, role.own_parts, PL_OUTGOING);
  pl_side in = pl_open(target, in_count, in_type, role.all_parts, PL_INCOMING);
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
