/* ---- Sends and receives, each with the arguments and behaviour of its MPI namesake ---- */

PL_INLINE pl_side pl_open_for_peer(const void *buffer, int count, MPI_Datatype type, int peer, int use) {
  return pl_open(buffer, count, type, peer == MPI_PROC_NULL ? PL_UNUSED : 1, use | PL_ONE_TO_ONE);
}

#define PL_DEFINE_SENDS(blocking, nonblocking, mpi_blocking, mpi_nonblocking)                                \
  PL_API int blocking(const void *buffer, int count, MPI_Datatype type, int peer, int tag, MPI_Comm comm) {  \
    pl_side out = pl_open_for_peer(buffer, count, type, peer, PL_OUTGOING);                                  \
    int result = mpi_blocking(out.buffer, out.count, out.type, peer, tag, comm);                             \
    pl_close(out.stage, 0, 0);                                                                               \
    return pl_leave(result);                                                                                 \
  }                                                                                                          \
  PL_API int nonblocking(const void *buffer, int count, MPI_Datatype type, int peer, int tag, MPI_Comm comm, \
                         MPI_Request *request) {                                                             \
    pl_side out = pl_open_for_peer(buffer, count, type, peer, PL_OUTGOING);                                  \
    return pl_posted(mpi_nonblocking(out.buffer, out.count, out.type, peer, tag, comm, request), out.stage,  \
                     request);                                                                               \
  }

PL_DEFINE_SENDS(pl_send, pl_isend, MPI_Send, MPI_Isend)
PL_DEFINE_SENDS(pl_ssend, pl_issend, MPI_Ssend, MPI_Issend)
PL_DEFINE_SENDS(pl_bsend, pl_ibsend, MPI_Bsend, MPI_Ibsend)
PL_DEFINE_SENDS(pl_rsend, pl_irsend, MPI_Rsend, MPI_Irsend)

/* Sends a snapshot. The caller's request is already complete, and may be waited for by any call, freed or dropped. */
PL_API int pl_isend_detached(const void *buffer, int count, MPI_Datatype type, int peer, int tag, MPI_Comm comm,
                             MPI_Request *request) {
  MPI_Request own;
  pl_side out = pl_open_for_peer(buffer, count, type, peer, PL_OUTGOING | PL_DETACHED);
  int result = MPI_Isend(out.buffer, out.count, out.type, peer, tag, comm, &own);
  pl_state *state = pl_lock();
  /* MPI now holds what it needs of the type. An empty message gets a stage only to carry its request. */
  if (out.stage) out.stage->type->holders--;
  else out.stage = pl_take_stage(state, 0, PL_OUTGOING);
  if (result != MPI_SUCCESS) pl_return_stage(state, out.stage);
  pl_unlock();
  if (result != MPI_SUCCESS) return pl_leave(result);
  out.stage->request = own;
  pl_settle_detached(out.stage, 0);
  return pl_leave(MPI_Isend(0, 0, MPI_BYTE, MPI_PROC_NULL, tag, comm, request));
}

PL_API int pl_irecv(void *buffer, int count, MPI_Datatype type, int peer, int tag, MPI_Comm comm,
                    MPI_Request *request) {
  pl_side in = pl_open_for_peer(buffer, count, type, peer, PL_INCOMING);
  return pl_posted(MPI_Irecv(in.buffer, in.count, in.type, peer, tag, comm, request), in.stage, request);
}

/* A staged receive needs a status to learn the message's length, even if the caller ignores it. */
PL_INLINE MPI_Status *pl_status_for(const pl_side *in, MPI_Status *status, MPI_Status *spare) {
  if (!in->stage || status != MPI_STATUS_IGNORE) return status;
  pl_clear_statuses(spare, 1);
  return spare;
}

/* After an error the status means nothing, unless the error is that the message was too long. */
PL_INLINE int pl_close_receive(int result, pl_stage *out, pl_stage *in, const MPI_Status *status) {
  int error_class = result;
  if (result != MPI_SUCCESS) MPI_Error_class(result, &error_class);
  int has_data = in && (result == MPI_SUCCESS || error_class == MPI_ERR_TRUNCATE);
  pl_close(out, in, has_data ? pl_received_bytes(status) : 0);
  return pl_leave(result);
}

PL_API int pl_recv(void *buffer, int count, MPI_Datatype type, int peer, int tag, MPI_Comm comm, MPI_Status *status) {
  MPI_Status spare;
  pl_side in = pl_open_for_peer(buffer, count, type, peer, PL_INCOMING);
  status = pl_status_for(&in, status, &spare);
  return pl_close_receive(MPI_Recv(in.buffer, in.count, in.type, peer, tag, comm, status), 0, in.stage, status);
}

PL_INLINE int pl_exchange(pl_side out, int to, int out_tag, pl_side in, int from, int in_tag, MPI_Comm comm,
                          MPI_Status *status) {
  MPI_Status spare;
  status = pl_status_for(&in, status, &spare);
  int result = MPI_Sendrecv(out.buffer, out.count, out.type, to, out_tag, in.buffer, in.count, in.type, from, in_tag,
                            comm, status);
  return pl_close_receive(result, out.stage, in.stage, status);
}

PL_API int pl_sendrecv(const void *source, int out_count, MPI_Datatype out_type, int to, int out_tag, void *target,
                       int in_count, MPI_Datatype in_type, int from, int in_tag, MPI_Comm comm, MPI_Status *status) {
  pl_side in = pl_open_for_peer(target, in_count, in_type, from, PL_INCOMING);
  pl_side out = pl_open_for_peer(source, out_count, out_type, to, PL_OUTGOING);
  return pl_exchange(out, to, out_tag, in, from, in_tag, comm, status);
}

PL_API int pl_sendrecv_replace(void *buffer, int count, MPI_Datatype type, int to, int out_tag, int from, int in_tag,
                               MPI_Comm comm, MPI_Status *status) {
  pl_side out = pl_open_for_peer(buffer, count, type, to, PL_OUTGOING);
  if (to != MPI_PROC_NULL && !out.stage)
    return pl_leave(MPI_Sendrecv_replace(out.buffer, out.count, out.type, to, out_tag, from, in_tag, comm, status));
  /* The outgoing data is safe in its stage, or there is none, so the receive may overwrite the buffer. */
  if (!out.stage) out.count = 0;
  pl_side in = pl_open_for_peer(buffer, count, type, from, PL_INCOMING);
  return pl_exchange(out, to, out_tag, in, from, in_tag, comm, status);
}
