/* ---- Pending staged transfers, and the calls that complete them ---- */

/*
 * Stages are found by the value of their request, so handles may be copied. Sends that finish at once
 * share a handle; that does no harm, because any stage filed under it is finished too.
 */
PL_INLINE pl_stage **pl_request_bucket(pl_state *state, MPI_Request request) {
  return &state->pending[pl_mix(0, (MPI_Aint)request) % PL_REQUEST_BUCKETS];
}

/* The pl_irecv that this thread is making. */
static __thread pl_posting pl_own_posting;

PL_INLINE void pl_note_posting(const char *file, int line) {
  pl_own_posting.file = file;
  pl_own_posting.line = line;
}

PL_INLINE void pl_file_pending(pl_state *state, pl_stage *stage) {
  pl_stage **bucket = pl_request_bucket(state, stage->request);
  stage->next = *bucket;
  *bucket = stage;
  state->pending_count++;
}

PL_COLD void pl_report_lost_receive(const pl_stage *stage) {
  const pl_posting *posting = &packlift_postings[pl_mix(0, (MPI_Aint)stage) % PL_REQUEST_BUCKETS];
  if (posting->stage == stage && posting->file) pl_dprintf(PL_STDERR, "%s:%d: ", posting->file, posting->line);
  pl_dprintf(PL_STDERR, "packlift: the data of a pl_irecv was never delivered. MPI_Wait, MPI_Waitall, MPI_Test and "
                        "their kind do not deliver it: use pl_wait, pl_waitall or pl_test. `packlift check` finds the call.\n");
}

/* MPI gives out a receive's handle again only once it is complete, so one that is still filed was completed behind our back. */
PL_INLINE void pl_check_handle_is_new(pl_state *state, MPI_Request request) {
  pl_stage *stage;
  for (stage = *pl_request_bucket(state, request); stage; stage = stage->next) {
    if (stage->request != request || !stage->is_incoming) continue;
    pl_unlock();
    pl_report_lost_receive(stage);
    pl_abort();
  }
}

/* The last receives of a run show only once MPI_Finalize and all of its callbacks are over. */
__attribute__((__destructor__)) static void pl_check_all_were_delivered(void) {
  int bucket;
  const pl_stage *stage;
  if (!pl_is_finalizing() || !packlift_state->pending_count) return;
  for (bucket = 0; bucket < PL_REQUEST_BUCKETS; bucket++) {
    for (stage = packlift_state->pending[bucket]; stage; stage = stage->next) {
      if (!stage->is_incoming) continue;
      pl_report_lost_receive(stage);
      pl_fflush(0);
      pl_exit_at_once(1);
    }
  }
}

/* Remembers the stage, if any, of a transfer whose posting returned `result`. */
PL_OUTLINE int pl_posted(int result, pl_stage *stage, const MPI_Request *request) {
  if (stage && result == MPI_SUCCESS) {
    pl_state *state = pl_lock();
    pl_check_handle_is_new(state, *request);
    stage->request = *request;
    pl_file_pending(state, stage);
    if (stage->is_incoming) {
      pl_own_posting.stage = stage;
      packlift_postings[pl_mix(0, (MPI_Aint)stage) % PL_REQUEST_BUCKETS] = pl_own_posting;
    }
    pl_unlock();
  } else {
    pl_close(stage, 0, 0);
  }
  return pl_leave(result);
}

/* A status whose count is 0, for calls that fail before they fill it in. */
PL_INLINE void pl_clear_statuses(MPI_Status *statuses, int count) {
  __builtin_memset(statuses, 0, (pl_size)count * sizeof *statuses);
}

PL_OUTLINE MPI_Aint pl_received_bytes(const MPI_Status *status) {
  int bytes = 0;
  MPI_Get_count(status, MPI_BYTE, &bytes);
  if (bytes != MPI_UNDEFINED) return bytes;
  MPI_Count many = 0;
  MPI_Get_elements_x(status, MPI_BYTE, &many);
  return (MPI_Aint)many;
}

#define PL_LOCAL_STATUSES 32

/* One completion call. */
typedef struct pl_batch {
  pl_stage *stages;     /* in the order they were posted */
  MPI_Status *statuses; /* the caller's, or ours if it ignores them and a receive needs them */
  MPI_Status *allocated;
  MPI_Status local[PL_LOCAL_STATUSES];
} pl_batch;

/* Takes the requests' stages out of the table now, since another thread may get a handle once it completes. */
PL_OUTLINE void pl_begin_batch(pl_batch *batch, int count, const MPI_Request *requests, MPI_Status *statuses,
                               int status_count, int is_ignored) {
  int i;
  int has_receive = 0;
  pl_stage *last = 0;
  pl_state *state = pl_lock();
  batch->stages = 0;
  for (i = 0; i < count && state->pending_count && requests; i++) {
    pl_stage *stage, **link = pl_request_bucket(state, requests[i]);
    while ((stage = *link) && stage->request != requests[i]) link = &stage->next;
    if (!stage) continue;
    *link = stage->next;
    state->pending_count--;
    stage->position = i;
    has_receive |= stage->is_incoming;
    link = last && last->posted < stage->posted ? &last->next : &batch->stages;
    while (*link && (*link)->posted < stage->posted) link = &(*link)->next;
    stage->next = *link;
    last = *link = stage;
  }
  pl_unlock();
  batch->statuses = statuses;
  batch->allocated = 0;
  if (!has_receive || !is_ignored) return;
  if (status_count > PL_LOCAL_STATUSES) batch->allocated = PL_ALLOCATE(MPI_Status, status_count);
  batch->statuses = batch->allocated ? batch->allocated : batch->local;
  pl_clear_statuses(batch->statuses, status_count);
}

/*
 * Delivers what has completed, which MPI shows by nulling the request, and files the rest again.
 * Statuses are in the order of `indices` (one, if there is no count), or else of the requests.
 */
PL_OUTLINE int pl_end_batch(pl_batch *batch, int result, const MPI_Request *requests, const int *indices,
                            const int *index_count) {
  pl_stage *stage;
  while ((stage = batch->stages)) {
    batch->stages = stage->next;
    if (requests[stage->position] != MPI_REQUEST_NULL) {
      pl_file_pending(pl_lock(), stage);
      pl_unlock();
    } else if (stage->is_incoming) {
      int slot = indices ? 0 : stage->position, slots = !indices ? slot + 1 : index_count ? *index_count : 1;
      while (indices && slot < slots && indices[slot] != stage->position) slot++;
      int is_void = slot >= slots;
      if (!is_void) MPI_Test_cancelled(&batch->statuses[slot], &is_void);
      pl_close(0, stage, is_void ? 0 : pl_received_bytes(&batch->statuses[slot]));
    } else {
      pl_close(stage, 0, 0);
    }
  }
  if (batch->allocated) __builtin_free(batch->allocated);
  return pl_leave(result);
}

PL_API int pl_wait(MPI_Request *request, MPI_Status *status) {
  pl_batch batch;
  pl_begin_batch(&batch, 1, request, status, 1, status == MPI_STATUS_IGNORE);
  return pl_end_batch(&batch, MPI_Wait(request, batch.statuses), request, 0, 0);
}

PL_API int pl_test(MPI_Request *request, int *flag, MPI_Status *status) {
  pl_batch batch;
  pl_begin_batch(&batch, 1, request, status, 1, status == MPI_STATUS_IGNORE);
  return pl_end_batch(&batch, MPI_Test(request, flag, batch.statuses), request, 0, 0);
}

PL_API int pl_waitall(int count, MPI_Request *requests, MPI_Status *statuses) {
  pl_batch batch;
  pl_begin_batch(&batch, count, requests, statuses, count, statuses == MPI_STATUSES_IGNORE);
  return pl_end_batch(&batch, MPI_Waitall(count, requests, batch.statuses), requests, 0, 0);
}

PL_API int pl_testall(int count, MPI_Request *requests, int *flag, MPI_Status *statuses) {
  pl_batch batch;
  pl_begin_batch(&batch, count, requests, statuses, count, statuses == MPI_STATUSES_IGNORE);
  return pl_end_batch(&batch, MPI_Testall(count, requests, flag, batch.statuses), requests, 0, 0);
}

PL_API int pl_waitany(int count, MPI_Request *requests, int *index, MPI_Status *status) {
  pl_batch batch;
  pl_begin_batch(&batch, count, requests, status, 1, status == MPI_STATUS_IGNORE);
  return pl_end_batch(&batch, MPI_Waitany(count, requests, index, batch.statuses), requests, index, 0);
}

PL_API int pl_testany(int count, MPI_Request *requests, int *index, int *flag, MPI_Status *status) {
  pl_batch batch;
  pl_begin_batch(&batch, count, requests, status, 1, status == MPI_STATUS_IGNORE);
  return pl_end_batch(&batch, MPI_Testany(count, requests, index, flag, batch.statuses), requests, index, 0);
}

PL_API int pl_waitsome(int count, MPI_Request *requests, int *done, int *indices, MPI_Status *statuses) {
  pl_batch batch;
  pl_begin_batch(&batch, count, requests, statuses, count, statuses == MPI_STATUSES_IGNORE);
  return pl_end_batch(&batch, MPI_Waitsome(count, requests, done, indices, batch.statuses), requests, indices, done);
}

PL_API int pl_testsome(int count, MPI_Request *requests, int *done, int *indices, MPI_Status *statuses) {
  pl_batch batch;
  pl_begin_batch(&batch, count, requests, statuses, count, statuses == MPI_STATUSES_IGNORE);
  return pl_end_batch(&batch, MPI_Testsome(count, requests, done, indices, batch.statuses), requests, indices, done);
}
