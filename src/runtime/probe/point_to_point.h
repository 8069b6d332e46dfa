/* ---- The profiling interface: sends, receives, completions and one-sided calls ---- */

#define PLV_SENDS(blocking, nonblocking, persistent)                                                         \
  PLV_WRAPPER blocking(const void *buffer, int count, MPI_Datatype type, int peer, int tag, MPI_Comm comm) { \
    plv_message *list = plv_post(plv_add(0, 1, buffer, count, type, peer, tag));                             \
    return plv_done(P##blocking(buffer, count, type, peer, tag, comm), list, 0);                             \
  }                                                                                                          \
  PLV_WRAPPER nonblocking(const void *buffer, int count, MPI_Datatype type, int peer, int tag, MPI_Comm comm, \
                          MPI_Request *request) {                                                            \
    plv_message *list = plv_post(plv_add(0, 1, buffer, count, type, peer, tag));                             \
    return plv_pend(P##nonblocking(buffer, count, type, peer, tag, comm, request), list, request, 0);        \
  }                                                                                                          \
  PLV_WRAPPER persistent(const void *buffer, int count, MPI_Datatype type, int peer, int tag, MPI_Comm comm, \
                         MPI_Request *request) {                                                             \
    plv_message *list = plv_add(0, 1, buffer, count, type, peer, tag);                                       \
    return plv_pend(P##persistent(buffer, count, type, peer, tag, comm, request), list, request, 1);         \
  }

PLV_SENDS(MPI_Send, MPI_Isend, MPI_Send_init)
PLV_SENDS(MPI_Ssend, MPI_Issend, MPI_Ssend_init)
PLV_SENDS(MPI_Bsend, MPI_Ibsend, MPI_Bsend_init)
PLV_SENDS(MPI_Rsend, MPI_Irsend, MPI_Rsend_init)

#define PLV_NEEDS_STATUS(list, status) \
  MPI_Status spare;                    \
  if (list && status == MPI_STATUS_IGNORE) status = &spare

PLV_WRAPPER MPI_Recv(void *buffer, int count, MPI_Datatype type, int peer, int tag, MPI_Comm comm, MPI_Status *status) {
  plv_message *list = plv_post(plv_add(0, 0, buffer, count, type, peer, tag));
  PLV_NEEDS_STATUS(list, status);
  return plv_done(PMPI_Recv(buffer, count, type, peer, tag, comm, status), list, status);
}

PLV_WRAPPER MPI_Irecv(void *buffer, int count, MPI_Datatype type, int peer, int tag, MPI_Comm comm,
                      MPI_Request *request) {
  plv_message *list = plv_post(plv_add(0, 0, buffer, count, type, peer, tag));
  return plv_pend(PMPI_Irecv(buffer, count, type, peer, tag, comm, request), list, request, 0);
}

PLV_WRAPPER MPI_Recv_init(void *buffer, int count, MPI_Datatype type, int peer, int tag, MPI_Comm comm,
                          MPI_Request *request) {
  plv_message *list = plv_add(0, 0, buffer, count, type, peer, tag);
  return plv_pend(PMPI_Recv_init(buffer, count, type, peer, tag, comm, request), list, request, 1);
}

PLV_WRAPPER MPI_Sendrecv(const void *source, int out_count, MPI_Datatype out_type, int to, int out_tag, void *target,
                         int in_count, MPI_Datatype in_type, int from, int in_tag, MPI_Comm comm, MPI_Status *status) {
  plv_message *in = plv_add(0, 0, target, in_count, in_type, from, in_tag);
  plv_message *list = plv_post(plv_add(in, 1, source, out_count, out_type, to, out_tag));
  PLV_NEEDS_STATUS(list, status);
  return plv_done(
      PMPI_Sendrecv(source, out_count, out_type, to, out_tag, target, in_count, in_type, from, in_tag, comm, status),
      list, status);
}

PLV_WRAPPER MPI_Sendrecv_replace(void *buffer, int count, MPI_Datatype type, int to, int out_tag, int from, int in_tag,
                                 MPI_Comm comm, MPI_Status *status) {
  plv_message *in = plv_add(0, 0, buffer, count, type, from, in_tag);
  plv_message *list = plv_post(plv_add(in, 1, buffer, count, type, to, out_tag));
  PLV_NEEDS_STATUS(list, status);
  return plv_done(PMPI_Sendrecv_replace(buffer, count, type, to, out_tag, from, in_tag, comm, status), list, status);
}

PLV_WRAPPER MPI_Put(const void *buffer, int count, MPI_Datatype type, int peer, MPI_Aint offset, int target_count,
                    MPI_Datatype target_type, MPI_Win window) {
  plv_message *list = plv_post(plv_add(0, 1, buffer, count, type, peer, PLV_ONE_SIDED));
  return plv_done(PMPI_Put(buffer, count, type, peer, offset, target_count, target_type, window), list, 0);
}

PLV_WRAPPER MPI_Accumulate(const void *buffer, int count, MPI_Datatype type, int peer, MPI_Aint offset,
                           int target_count, MPI_Datatype target_type, MPI_Op op, MPI_Win window) {
  plv_message *list = plv_post(plv_add(0, 1, buffer, count, type, peer, PLV_ONE_SIDED));
  return plv_done(PMPI_Accumulate(buffer, count, type, peer, offset, target_count, target_type, op, window), list, 0);
}

/* Its data comes at some later fence, so only the length is logged. The watch on its loop sees the values. */
PLV_WRAPPER MPI_Get(void *buffer, int count, MPI_Datatype type, int peer, MPI_Aint offset, int target_count,
                    MPI_Datatype target_type, MPI_Win window) {
  plv_message *message = plv_post(plv_add(0, 0, buffer, count, type, peer, PLV_ONE_SIDED));
  if (message) {
    message->count = 0;
    plv_log_message(message, peer, PLV_ONE_SIDED, plv_bytes_in(count, type));
    plv_discard(message);
  }
  return PMPI_Get(buffer, count, type, peer, offset, target_count, target_type, window);
}

PLV_LOCAL void plv_restart(int count, const MPI_Request *requests) {
  plv_batch batch = plv_begin_batch(count, requests, 0, 0);
  int i;
  for (i = 0; i < batch.count; i++) plv_post(batch.lists[i]);
  plv_end_batch(&batch, MPI_SUCCESS, 0, 0);
}

PLV_WRAPPER MPI_Start(MPI_Request *request) {
  plv_restart(1, request);
  return PMPI_Start(request);
}

PLV_WRAPPER MPI_Startall(int count, MPI_Request *requests) {
  plv_restart(count, requests);
  return PMPI_Startall(count, requests);
}

PLV_WRAPPER MPI_Request_free(MPI_Request *request) {
  plv_message *next, *list = plv_take(*request);
  for (; list; list = next) {
    next = list->next;
    plv_discard(list);
  }
  return PMPI_Request_free(request);
}

PLV_WRAPPER MPI_Wait(MPI_Request *request, MPI_Status *status) {
  plv_batch batch = plv_begin_batch(1, request, status, status == MPI_STATUS_IGNORE);
  return plv_end_batch(&batch, PMPI_Wait(request, batch.statuses), 1, 0);
}

PLV_WRAPPER MPI_Test(MPI_Request *request, int *flag, MPI_Status *status) {
  plv_batch batch = plv_begin_batch(1, request, status, status == MPI_STATUS_IGNORE);
  int result = PMPI_Test(request, flag, batch.statuses);
  return plv_end_batch(&batch, result, *flag != 0, 0);
}

PLV_WRAPPER MPI_Waitall(int count, MPI_Request *requests, MPI_Status *statuses) {
  plv_batch batch = plv_begin_batch(count, requests, statuses, statuses == MPI_STATUSES_IGNORE);
  return plv_end_batch(&batch, PMPI_Waitall(count, requests, batch.statuses), count, 0);
}

PLV_WRAPPER MPI_Testall(int count, MPI_Request *requests, int *flag, MPI_Status *statuses) {
  plv_batch batch = plv_begin_batch(count, requests, statuses, statuses == MPI_STATUSES_IGNORE);
  int result = PMPI_Testall(count, requests, flag, batch.statuses);
  return plv_end_batch(&batch, result, *flag ? count : 0, 0);
}

PLV_WRAPPER MPI_Waitany(int count, MPI_Request *requests, int *index, MPI_Status *status) {
  plv_batch batch = plv_begin_batch(count, requests, status, status == MPI_STATUS_IGNORE);
  return plv_end_batch(&batch, PMPI_Waitany(count, requests, index, batch.statuses), 1, index);
}

PLV_WRAPPER MPI_Testany(int count, MPI_Request *requests, int *index, int *flag, MPI_Status *status) {
  plv_batch batch = plv_begin_batch(count, requests, status, status == MPI_STATUS_IGNORE);
  int result = PMPI_Testany(count, requests, index, flag, batch.statuses);
  return plv_end_batch(&batch, result, *flag != 0, index);
}

#define PLV_COMPLETES_SOME(name)                                                                            \
  PLV_WRAPPER name(int count, MPI_Request *requests, int *done, int *indices, MPI_Status *statuses) {       \
    plv_batch batch = plv_begin_batch(count, requests, statuses, statuses == MPI_STATUSES_IGNORE);          \
    int result = P##name(count, requests, done, indices, batch.statuses);                                   \
    return plv_end_batch(&batch, result, *done == MPI_UNDEFINED ? 0 : *done, indices);                      \
  }

PLV_COMPLETES_SOME(MPI_Waitsome)
PLV_COMPLETES_SOME(MPI_Testsome)

/* An unpacking loop may be made of these. Only a datatype with no gaps gets a fix. */
PLV_WRAPPER MPI_Unpack(const void *packed, int size, int *position, void *target, int count, MPI_Datatype type,
                       MPI_Comm comm) {
  if (plv_own.group) target = plv_target(target, (plv_size)plv_bytes_in(count, type));
  return PMPI_Unpack(packed, size, position, target, count, type, comm);
}

/* A send that nobody waits for is still in the table, and MPICH would warn of its datatype. */
PLV_WRAPPER MPI_Finalize(void) {
  plv_message *message;
  if (plv_all.records) plv_log_rank();
  while ((message = plv_pending)) {
    plv_pending = message->next;
    plv_discard(message);
  }
  return PMPI_Finalize();
}
