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

PL_INLINE int pl_is_stale(const pl_state *state, const pl_type *type) {
  long long age = state->types_made - type->types_at_last_use;
  if (type->holders || type->is_predefined) return 0;
  if (age > PL_KEPT_TYPES) return 1;
  long long kept_weight = type->is_stand_in ? PL_KEPT_WEIGHT / 8 : PL_KEPT_WEIGHT;
  return type->was_transferred && type->weight > PL_HEAVY_TYPE && age > PL_KEPT_HEAVY_TYPES &&
         state->weight_made - type->weight_at_last_use > kept_weight;
}

PL_COLD void pl_free_type(pl_type *type) {
  if (type->handle != MPI_DATATYPE_NULL && !type->is_predefined) MPI_Type_free(&type->handle);
  if (type->real_handle != MPI_DATATYPE_NULL) MPI_Type_free(&type->real_handle);
  if (type->split_handle != MPI_DATATYPE_NULL) MPI_Type_free(&type->split_handle);
  pl_arena_free(type->arena);
}

PL_COLD void pl_evict(pl_state *state, pl_type *type) {
  MPI_Aint i;
  int engine;
  if (type->handle != MPI_DATATYPE_NULL) {
    pl_type **link = pl_handle_bucket(state, type->handle);
    while (*link != type) link = &(*link)->next_by_handle;
    *link = type->next_by_handle;
  }
  for (i = 0; type->children && i < type->key.part_count; i++) {
    pl_type *child = type->children[i];
    child->holders--;
    if (child->types_at_last_use <= type->types_at_last_use) child->was_transferred |= type->was_transferred;
  }
  for (engine = PL_ENGINE_MPI; engine <= PL_ENGINE_PACKLIFT; engine++) {
    state->evicted_traffic[engine].calls += type->traffic[engine].calls;
    state->evicted_traffic[engine].bytes += type->traffic[engine].bytes;
  }
  pl_free_type(type);
}

/* Evicts stale types, if enough have been made since the last sweep to pay for one. */
PL_COLD void pl_sweep(pl_state *state) {
  int bucket;
  pl_type *type, **link;
  if (state->types_made - state->types_at_sweep < PL_KEPT_TYPES / 4 &&
      state->weight_made - state->weight_at_sweep < PL_KEPT_WEIGHT / 16)
    return;
  state->types_at_sweep = state->types_made;
  state->weight_at_sweep = state->weight_made;
  for (bucket = 0; bucket < PL_TYPE_BUCKETS; bucket++) {
    for (link = &state->by_key[bucket]; (type = *link);) {
      if (pl_is_stale(state, type)) {
        *link = type->next_by_key;
        pl_evict(state, type);
      } else {
        link = &type->next_by_key;
      }
    }
  }
}

/* MPI_Finalize deletes the attributes of MPI_COMM_SELF first, while types can still be freed. */
PL_COLD int pl_finish(MPI_Comm comm, int keyval, void *value, void *extra) {
  int bucket;
  pl_type *type;
  (void)comm, (void)keyval, (void)value, (void)extra;
  pl_state *state = pl_lock();
  if (state->prints_stats) pl_print_stats(state);
  for (bucket = 0; bucket < PL_TYPE_BUCKETS; bucket++) {
    while ((type = state->by_key[bucket])) {
      state->by_key[bucket] = type->next_by_key;
      pl_free_type(type);
    }
    state->by_handle[bucket] = 0;
  }
  pl_trim_stages(state, 0);
  if (state->type_keyval != MPI_KEYVAL_INVALID) MPI_Type_free_keyval(&state->type_keyval);
  if (state->window_keyval != MPI_KEYVAL_INVALID) MPI_Win_free_keyval(&state->window_keyval);
  state->is_multithreaded = 0;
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

PL_COLD void pl_start(void) {
  if (packlift_state) {
    pl_unlock();
    pl_fail("this program was built from different versions of packlift.h; rebuild it with one");
  }
  pl_state *state = PL_ALLOCATE(pl_state, 1);
  const char *stats = pl_getenv("PACKLIFT_STATS");
  int keyval, thread_level;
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
  MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, pl_finish, &keyval, 0);
  MPI_Comm_set_attr(MPI_COMM_SELF, keyval, 0);
  MPI_Comm_free_keyval(&keyval);
  packlift_state = state;
}
