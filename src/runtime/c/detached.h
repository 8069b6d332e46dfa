/* ---- Sends that the runtime completes by itself. Callers do not hold the lock. ---- */

/* Each call retests more sends than it can add, so finished ones cannot pile up behind one that is stuck. */
#define PL_UNFINISHED_TESTS 2

PL_INLINE int pl_has_detached(void) { return __atomic_load_n(&packlift_detached.first, __ATOMIC_RELAXED) != 0; }

/* Null if there is none. Out of the queue, a request belongs to one thread. */
PL_OUTLINE pl_stage *pl_take_detached(void) {
  pl_lock();
  pl_stage *stage = packlift_detached.first;
  if (stage) __atomic_store_n(&packlift_detached.first, stage->next, __ATOMIC_RELAXED);
  pl_unlock();
  return stage;
}

/* Releases the stage if its send is over, and otherwise queues it. Returns whether it is over. */
PL_OUTLINE int pl_settle_detached(pl_stage *stage, int waits) {
  int is_over = waits;
  if (waits) MPI_Wait(&stage->request, MPI_STATUS_IGNORE);
  else MPI_Test(&stage->request, &is_over, MPI_STATUS_IGNORE);
  is_over |= stage->request == MPI_REQUEST_NULL;
  if (!is_over && pl_is_finalizing()) {
    /* No hook is left to wait in, and waiting here could deadlock. MPI keeps the stage until the process exits. */
    MPI_Request_free(&stage->request);
    return 0;
  }
  pl_state *state = pl_lock();
  if (is_over) {
    pl_return_stage(state, stage);
  } else {
    stage->next = 0;
    if (packlift_detached.first) packlift_detached.last->next = stage;
    else __atomic_store_n(&packlift_detached.first, stage, __ATOMIC_RELAXED);
    packlift_detached.last = stage;
  }
  pl_unlock();
  return is_over;
}

/* A test that succeeds was paid for by its send, so only the others count. */
PL_OUTLINE void pl_test_detached(void) {
  int unfinished = 0;
  pl_stage *stage;
  while (unfinished < PL_UNFINISHED_TESTS && (stage = pl_take_detached())) unfinished += !pl_settle_detached(stage, 0);
}

PL_COLD void pl_wait_for_detached(void) {
  pl_stage *stage;
  while ((stage = pl_take_detached())) pl_settle_detached(stage, 1);
}
