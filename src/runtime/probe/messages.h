/* ---- Logging the bytes of each message, whatever datatype describes them ---- */

#define PLV_WRAPPER PLV_SHARED int

/* No tag is one of these, nor is any library's MPI_ANY_TAG. */
enum { PLV_COLLECTIVE = -1000, PLV_ONE_SIDED = -1001 };

/* A buffer of a call, from when it is posted until it has been logged. */
typedef struct plv_message {
  struct plv_message *next;
  const void *buffer;
  int count, is_send, peer, tag, mark, is_persistent, is_active;
  MPI_Datatype type;
  MPI_Request request;
  long long order;
  plv_hash hash;
} plv_message;

extern plv_message *plv_pending;
PLV_SHARED plv_message *plv_pending = 0;

PLV_LOCAL long long plv_bytes_in(int count, MPI_Datatype type) {
  MPI_Count size = 0;
  if (count > 0) PMPI_Type_size_x(type, &size);
  return (long long)size * count;
}

/* MPI cannot pack 2 GB, so of such a message only the length is compared. */
PLV_LOCAL plv_hash plv_hash_of(const plv_message *message, long long bytes) {
  long long room = plv_bytes_in(message->count, message->type);
  int position = 0, count = message->count;
  MPI_Aint shift;
  MPI_Datatype shifted;
  plv_hash hash;
  char *packed;
  if (bytes <= 0 || room <= 0 || room > __INT_MAX__) return 0;
  packed = (char *)plv_resize(0, (plv_size)room);
  if (message->buffer != MPI_BOTTOM) {
    PMPI_Pack((void *)message->buffer, count, message->type, packed, (int)room, &position, MPI_COMM_WORLD);
  } else {
    /* MPICH does not pack from MPI_BOTTOM. */
    PMPI_Get_address(&plv_all, &shift);
    shift = -shift;
    PMPI_Type_create_hindexed(1, &count, &shift, message->type, &shifted);
    PMPI_Type_commit(&shifted);
    PMPI_Pack(&plv_all, 1, shifted, packed, (int)room, &position, MPI_COMM_WORLD);
    PMPI_Type_free(&shifted);
  }
  hash = plv_digest(0, packed, (plv_size)(bytes < room ? bytes : room));
  __builtin_free(packed);
  return hash;
}

PLV_LOCAL void plv_log_rank(void) {
  int rank;
  if (__atomic_exchange_n(&plv_all.has_rank, 1, __ATOMIC_RELAXED)) return;
  PMPI_Comm_rank(MPI_COMM_WORLD, &rank);
  plv_fprintf(plv_log(), "rank %d\n", rank);
}

PLV_LOCAL void plv_log_message(plv_message *message, int peer, int tag, long long bytes) {
  message->hash = plv_hash_of(message, bytes);
  if (bytes > 0 || tag >= 0)
    plv_fprintf(plv_log(), "%s %lld %d %lld %llx %lld %d %d\n", message->is_send ? "sends" : "receives", plv_now(),
                message->mark, bytes, message->hash, message->order, peer, tag);
}

PLV_LOCAL void plv_activate(plv_message *message) {
  message->is_active = 1;
  message->order = __atomic_fetch_add(&plv_all.messages, 1, __ATOMIC_RELAXED);
  if (message->is_send)
    plv_log_message(message, message->peer, message->tag, plv_bytes_in(message->count, message->type));
}

/* Adds a buffer to a call's list. The program may free the datatype before the transfer is over, so this keeps its own. */
PLV_LOCAL plv_message *plv_add(plv_message *next, int is_send, const void *buffer, int count, MPI_Datatype type,
                               int peer, int tag) {
  plv_message *message;
  if (!plv_all.records) return next;
  plv_log_rank();
  if (peer == MPI_PROC_NULL || buffer == MPI_IN_PLACE || count < 0 || (count > 0 && type == MPI_DATATYPE_NULL))
    return next;
  message = (plv_message *)plv_resize(0, sizeof *message);
  __builtin_memset(message, 0, sizeof *message);
  message->next = next;
  message->is_send = is_send;
  message->buffer = buffer;
  message->count = count;
  message->peer = peer;
  message->tag = tag;
  message->mark = plv_own.scope ? plv_own.scope->mark : 0;
  PMPI_Type_contiguous(1, count ? type : MPI_BYTE, &message->type);
  PMPI_Type_commit(&message->type);
  return message;
}

PLV_LOCAL plv_message *plv_post(plv_message *list) {
  plv_message *message;
  for (message = list; message; message = message->next) plv_activate(message);
  return list;
}

PLV_LOCAL void plv_discard(plv_message *message) {
  PMPI_Type_free(&message->type);
  __builtin_free(message);
}

/* Only a point-to-point receive has a status that means something. */
PLV_LOCAL void plv_complete(plv_message *message, MPI_Status *status, int was_pending) {
  long long bytes = plv_bytes_in(message->count, message->type);
  int is_cancelled = 0;
  MPI_Count received;
  message->is_active = 0;
  if (message->is_send) {
    if (was_pending && plv_hash_of(message, bytes) != message->hash) plv_fprintf(plv_log(), "changed %d\n", message->mark);
  } else if (!status) {
    plv_log_message(message, message->peer, message->tag, bytes);
  } else {
    if (was_pending) PMPI_Test_cancelled(status, &is_cancelled);
    PMPI_Get_elements_x(status, MPI_BYTE, &received);
    if (!is_cancelled) plv_log_message(message, status->MPI_SOURCE, status->MPI_TAG, received);
  }
}

/* Ends a blocking call. */
PLV_LOCAL int plv_done(int result, plv_message *list, MPI_Status *status) {
  plv_message *next;
  for (; list; list = next) {
    next = list->next;
    if (result == MPI_SUCCESS) plv_complete(list, status, 0);
    plv_discard(list);
  }
  return result;
}

PLV_LOCAL void plv_file(plv_message *message) {
  plv_lock();
  message->next = plv_pending;
  plv_pending = message;
  plv_unlock();
}

/* Ends a call that gave a request. A send that is already over shares its handle with others, and is not kept. */
PLV_LOCAL int plv_pend(int result, plv_message *list, const MPI_Request *request, int is_persistent) {
  plv_message *next;
  for (; list; list = next) {
    int is_over = result != MPI_SUCCESS;
    next = list->next;
    if (!is_over && list->is_send && !is_persistent) PMPI_Request_get_status(*request, &is_over, MPI_STATUS_IGNORE);
    list->request = *request;
    list->is_persistent = is_persistent;
    if (is_over) plv_discard(list);
    else plv_file(list);
  }
  return result;
}

/* Takes a request's buffers out of the table. */
PLV_LOCAL plv_message *plv_take(MPI_Request request) {
  plv_message *taken = 0, *message, **link = &plv_pending;
  plv_lock();
  while ((message = *link)) {
    if (message->request != request) {
      link = &message->next;
      continue;
    }
    *link = message->next;
    message->next = taken;
    taken = message;
  }
  plv_unlock();
  return taken;
}

/* One completion call. Its requests are out of the table meanwhile, since another thread may be given their handles. */
typedef struct plv_batch {
  int count;
  plv_message **lists;
  MPI_Status *statuses, *own_statuses;
} plv_batch;

PLV_LOCAL plv_batch plv_begin_batch(int count, const MPI_Request *requests, MPI_Status *statuses, int is_ignored) {
  plv_batch batch = {0, 0, 0, 0};
  int i;
  batch.statuses = statuses;
  if (!plv_pending || count <= 0) return batch;
  batch.count = count;
  batch.lists = (plv_message **)plv_resize(0, (plv_size)count * sizeof *batch.lists);
  for (i = 0; i < count; i++) batch.lists[i] = plv_take(requests[i]);
  if (is_ignored) batch.statuses = batch.own_statuses = (MPI_Status *)plv_resize(0, (plv_size)count * sizeof *statuses);
  return batch;
}

/* `done` requests have completed: those at `indices`, or else the first. */
PLV_LOCAL int plv_end_batch(plv_batch *batch, int result, int done, const int *indices) {
  plv_message *message, *next;
  int i;
  for (i = 0; i < done && batch->count && result == MPI_SUCCESS; i++) {
    int position = indices ? indices[i] : i;
    for (message = position == MPI_UNDEFINED ? 0 : batch->lists[position]; message; message = message->next)
      if (message->is_active) plv_complete(message, message->tag == PLV_COLLECTIVE ? 0 : &batch->statuses[i], 1);
  }
  for (i = 0; i < batch->count; i++) {
    for (message = batch->lists[i]; message; message = next) {
      next = message->next;
      if (message->is_active || message->is_persistent) plv_file(message);
      else plv_discard(message);
    }
  }
  __builtin_free(batch->lists);
  __builtin_free(batch->own_statuses);
  return result;
}
