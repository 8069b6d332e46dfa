/* ---- Start-up, eviction, and clean-up at MPI_Finalize. Callers hold the lock. ---- */

/* A type outlives its last use by this many new types. */
#define PL_KEPT_TYPES 4096

/*
 * Thousands of long lists would not fit in memory. So a heavy type that a transfer has already taken
 * may go sooner, once this many new types, of this weight in bytes, have followed its last use.
 */
#define PL_HEAVY_TYPE (4 * PL_KB)
#define PL_KEPT_HEAVY_TYPES 32
#define PL_KEPT_WEIGHT (128 * PL_MB)

PL_INLINE void pl_touch(const pl_state *state, pl_type *type) {
  type->types_at_last_use = state->types_made;
  type->weight_at_last_use = state->weight_made;
}

PL_LOCAL int pl_is_stale(const pl_state *state, const pl_type *type) {
  long long age = state->types_made - type->types_at_last_use;
  if (type->holders || type->is_predefined) return 0;
  if (age > PL_KEPT_TYPES) return 1;
  long long kept_weight = type->is_stand_in ? PL_KEPT_WEIGHT / 8 : PL_KEPT_WEIGHT;
  return type->was_transferred && type->weight > PL_HEAVY_TYPE && age > PL_KEPT_HEAVY_TYPES &&
         state->weight_made - type->weight_at_last_use > kept_weight;
}

PL_COLD void pl_free_handles(pl_state *state, pl_type *type) {
  if (type->handle != MPI_DATATYPE_NULL) {
    pl_type **link = pl_handle_bucket(state, type->handle);
    while (*link != type) link = &(*link)->next_by_handle;
    *link = type->next_by_handle;
    if (!type->is_predefined) MPI_Type_free(&type->handle);
  }
  if (type->real_handle != MPI_DATATYPE_NULL) MPI_Type_free(&type->real_handle);
  if (type->split_handle != MPI_DATATYPE_NULL) MPI_Type_free(&type->split_handle);
}

PL_COLD void pl_evict(pl_state *state, pl_type *type) {
  MPI_Aint i;
  int engine;
  pl_free_handles(state, type);
  for (i = 0; type->children && i < type->key.part_count; i++) {
    pl_type *child = type->children[i];
    child->holders--;
    if (child->types_at_last_use <= type->types_at_last_use) child->was_transferred |= type->was_transferred;
  }
  for (engine = PL_ENGINE_MPI; engine <= PL_ENGINE_PACKLIFT; engine++) {
    state->evicted_traffic[engine].calls += type->traffic[engine].calls;
    state->evicted_traffic[engine].bytes += type->traffic[engine].bytes;
  }
  pl_arena_free(type->arena);
}

/* Returns whether it evicted any. */
PL_COLD int pl_evict_each(pl_state *state, int (*may_go)(const pl_state *, const pl_type *)) {
  int bucket, has_evicted = 0;
  pl_type *type, **link;
  for (bucket = 0; bucket < PL_TYPE_BUCKETS; bucket++) {
    for (link = &state->by_key[bucket]; (type = *link);) {
      if (may_go(state, type)) {
        *link = type->next_by_key;
        pl_evict(state, type);
        has_evicted = 1;
      } else {
        link = &type->next_by_key;
      }
    }
  }
  return has_evicted;
}

/* Evicts stale types, if enough have been made since the last sweep to pay for one. */
PL_COLD void pl_sweep(pl_state *state) {
  if (state->types_made - state->types_at_sweep < PL_KEPT_TYPES / 4 &&
      state->weight_made - state->weight_at_sweep < PL_KEPT_WEIGHT / 16)
    return;
  state->types_at_sweep = state->types_made;
  state->weight_at_sweep = state->weight_made;
  pl_evict_each(state, pl_is_stale);
}

/* Whether neither the program nor the runtime can reach the type again, other than by making it anew. */
PL_COLD int pl_is_spent(const pl_state *state, const pl_type *type) {
  (void)state;
  if (type->holders) return 0;
  return type->key.kind & (PL_UNIT | PL_NO_HANDLE) || (type->key.kind & PL_PRIVATE && type->was_transferred);
}

/* No hook follows pl_finish, so it and each later call free all that they can. */
PL_COLD void pl_free_spent(pl_state *state) {
  while (pl_evict_each(state, pl_is_spent)) continue;
  pl_trim_stages(state, 0);
  if (state->type_keyval != MPI_KEYVAL_INVALID) MPI_Type_free_keyval(&state->type_keyval);
  if (state->window_keyval != MPI_KEYVAL_INVALID) MPI_Win_free_keyval(&state->window_keyval);
}

#define PL_FOR_EACH_TYPE(state, bucket, type)          \
  for (bucket = 0; bucket < PL_TYPE_BUCKETS; bucket++) \
    for (type = state->by_key[bucket]; type; type = type->next_by_key)

/*
 * Takes every type from the program and its threads. A pending transfer may yet complete, so its layout
 * stays. That needs no handle but those of its units.
 */
PL_COLD void pl_retire_types(pl_state *state) {
  MPI_Aint i;
  int bucket;
  pl_type *type;
  pl_stage *stage;
  PL_FOR_EACH_TYPE(state, bucket, type) {
    type->holders = 0;
    type->was_transferred = 1;
    if (type->key.kind & PL_UNIT) continue;
    type->key.kind |= PL_PRIVATE;
    type->key.count = -1; /* so that no constructor finds it */
    pl_free_handles(state, type);
  }
  PL_FOR_EACH_TYPE(state, bucket, type)
    for (i = 0; type->children && i < type->key.part_count; i++) type->children[i]->holders++;
  for (bucket = 0; bucket < PL_REQUEST_BUCKETS; bucket++)
    for (stage = state->pending[bucket]; stage; stage = stage->next) stage->type->holders++;
}

/*
 * MPI_Finalize deletes the attributes of MPI_COMM_SELF first, while types can still be freed. The program's
 * own callbacks may follow this one. `own_state` is null if an older header made the state, and so frees it.
 */
PL_COLD int pl_finish(MPI_Comm comm, int keyval, void *own_state, void *extra) {
  (void)comm, (void)keyval, (void)extra;
  pl_wait_for_detached();
  pl_state *state = pl_lock();
  __atomic_store_n(&packlift_phase, PL_FINALIZING, __ATOMIC_RELAXED);
  if (own_state) {
    if (state->prints_stats) pl_print_stats(state);
    state->is_multithreaded = 0;
    pl_retire_types(state);
    pl_free_spent(state);
  }
  pl_unlock();
  return MPI_SUCCESS;
}

/* Which of three values an environment variable has. The last is the default. */
PL_COLD int pl_read_choice(const char *name, const char *first, const char *second, const char *last) {
  const char *value = pl_getenv(name);
  if (!value || !*value || !__builtin_strcmp(value, last)) return 2;
  if (!__builtin_strcmp(value, first)) return 0;
  if (!__builtin_strcmp(value, second)) return 1;
  pl_dprintf(PL_STDERR, "packlift: %s is \"%s\", but must be %s, %s or %s\n", name, value, first, second, last);
  pl_unlock();
  pl_abort();
}

/* Asking MPI would take a collective call, so this goes by what the launchers of MPICH and Open MPI say. */
PL_COLD int pl_is_on_one_node(void) {
  const char *local = pl_getenv("OMPI_COMM_WORLD_LOCAL_SIZE");
  char all[16];
  int ranks;
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  __builtin_snprintf(all, sizeof all, "%d", ranks);
  if (!local) local = pl_getenv("MPI_LOCALNRANKS");
  return local && !__builtin_strcmp(local, all);
}

PL_COLD pl_state *pl_new_state(void) {
  pl_state *state = PL_ALLOCATE(pl_state, 1);
  const char *stats = pl_getenv("PACKLIFT_STATS");
  int thread_level;
  __builtin_memset(state, 0, sizeof *state);
  state->version = PL_STATE_VERSION;
  state->engine = pl_read_choice("PACKLIFT_ENGINE", "mpi", "packlift", "auto");
  state->instruction_set =
      (int)pl_min(pl_best_instruction_set(), pl_read_choice("PACKLIFT_SIMD", "portable", "avx2", "avx512"));
  state->prints_stats = stats && *stats && *stats != '0';
  state->type_keyval = state->window_keyval = MPI_KEYVAL_INVALID;
  state->is_on_one_node = pl_is_on_one_node();
  MPI_Query_thread(&thread_level);
  state->is_multithreaded = thread_level > MPI_THREAD_FUNNELED;
  return state;
}

PL_COLD void pl_start(void) {
  int keyval;
  if (packlift_state && packlift_state->version != PL_STATE_VERSION) {
    pl_unlock();
    pl_fail("this program was built from different versions of packlift.h; rebuild it with one");
  }
  pl_state *own_state = packlift_state ? 0 : pl_new_state();
  MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, pl_finish, &keyval, 0);
  MPI_Comm_set_attr(MPI_COMM_SELF, keyval, own_state);
  MPI_Comm_free_keyval(&keyval);
  if (own_state) packlift_state = own_state;
  __atomic_store_n(&packlift_phase, PL_RUNNING, __ATOMIC_RELAXED);
}

PL_COLD void pl_clean_up_late(void) {
  pl_free_spent(pl_lock());
  pl_unlock();
}

/* Every call that transfers or completes ends with this, and without the lock. */
PL_LOCAL int pl_leave(int result) {
  if (pl_has_detached()) pl_test_detached();
  if (pl_is_finalizing()) pl_clean_up_late();
  return result;
}
