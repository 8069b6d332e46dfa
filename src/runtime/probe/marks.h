/*
 * What `packlift verify` puts at the top of a source in its temporary copy: clocks around marked code, and a watch on
 * the stores of unpacking loops. PLV_FOLDER and PLV_MARKS come from the command. Data is weak, so all files share it.
 */
#define PLV_LOCAL static __attribute__((__unused__, __noinline__))
#define PLV_SHARED __attribute__((__weak__, __visibility__("default")))

/* No system header is included, since it would fix the feature-test macros before the program has set them. */
#define PLV_QUOTE(text) #text
#define PLV_EXPAND_AND_QUOTE(text) PLV_QUOTE(text)
#define PLV_FROM_LIBC(name) __asm__(PLV_EXPAND_AND_QUOTE(__USER_LABEL_PREFIX__) name)

typedef __SIZE_TYPE__ plv_size;
typedef unsigned long long plv_hash;

extern void *plv_fopen(const char *, const char *) PLV_FROM_LIBC("fopen");
extern int plv_fclose(void *) PLV_FROM_LIBC("fclose");
extern int plv_fflush(void *) PLV_FROM_LIBC("fflush");
extern int plv_fprintf(void *, const char *, ...) PLV_FROM_LIBC("fprintf");
extern int plv_getpid(void) PLV_FROM_LIBC("getpid");
extern int plv_clock_gettime(int, long *) PLV_FROM_LIBC("clock_gettime");
extern void plv_qsort(void *, plv_size, plv_size, int (*)(const void *, const void *)) PLV_FROM_LIBC("qsort");

typedef struct plv_scope {
  struct plv_scope *outer;
  int mark;
  long long start, inner;
} plv_scope;

typedef struct plv_store {
  const char *address;
  plv_size bytes;
  int group;
} plv_store;

typedef struct plv_process {
  int pid, records, has_rank, lock;
  void *log;
  long long messages, runs[PLV_MARKS], first_run[PLV_MARKS], later_runs[PLV_MARKS]; /* the last two in nanoseconds */
} plv_process;

typedef struct plv_thread {
  plv_scope *scope;
  long long prepared_at;
  int group, is_muted; /* of the copy that is running; groups count from 1 */
  plv_store *stores;
  plv_size store_count, store_room, sink_room;
  void *sink;
} plv_thread;

extern plv_process plv_all;
extern __thread plv_thread plv_own;
PLV_SHARED plv_process plv_all = {0};
PLV_SHARED __thread plv_thread plv_own = {0};

/* The time of day, so that the logs of different ranks can be put in order. */
PLV_LOCAL long long plv_now(void) {
  long moment[2];
  plv_clock_gettime(0, moment);
  return moment[0] * 1000000000LL + moment[1];
}

PLV_LOCAL void *plv_resize(void *memory, plv_size bytes) {
  memory = __builtin_realloc(memory, bytes ? bytes : 1);
  if (!memory) __builtin_abort();
  return memory;
}

/* A polynomial, so that the hash of two messages in a row can be worked out from theirs. */
PLV_LOCAL plv_hash plv_digest(plv_hash hash, const void *data, plv_size bytes) {
  const unsigned char *byte = (const unsigned char *)data;
  while (bytes--) hash = hash * PLV_HASH_BASE + *byte++;
  return hash;
}

/* The command says what to do through a file, since a launcher need not pass on the environment. */
__attribute__((__constructor__)) static void plv_start(void) {
  void *flag;
  if (plv_all.pid) return;
  plv_all.pid = plv_getpid();
  flag = plv_fopen(PLV_FOLDER "/record", "r");
  plv_all.records = flag != 0;
  if (flag) plv_fclose(flag);
}

PLV_LOCAL void plv_lock(void) {
  while (__atomic_exchange_n(&plv_all.lock, 1, __ATOMIC_ACQUIRE)) continue;
}

PLV_LOCAL void plv_unlock(void) { __atomic_store_n(&plv_all.lock, 0, __ATOMIC_RELEASE); }

PLV_LOCAL void *plv_log(void) {
  char name[sizeof PLV_FOLDER + 64];
  plv_lock();
  if (!plv_all.log) {
    __builtin_snprintf(name, sizeof name, "%s/%lld.%d.log", PLV_FOLDER, plv_now(), plv_all.pid);
    plv_all.log = plv_fopen(name, "w");
    if (!plv_all.log) __builtin_abort();
  }
  plv_unlock();
  return plv_all.log;
}

__attribute__((__destructor__)) static void plv_finish(void) {
  int mark;
  if (plv_all.pid != plv_getpid()) return;
  for (mark = 0; mark < PLV_MARKS; mark++) {
    long long runs = plv_all.runs[mark], later = plv_all.later_runs[mark];
    /* The first run pays for connections and for the runtime's start, which a long job would not notice. */
    long long first = runs > 1 ? later / (runs - 1) : plv_all.first_run[mark];
    if (runs) plv_fprintf(plv_log(), "time %d %lld %lld\n", mark, runs, first + later);
    plv_all.runs[mark] = 0;
  }
  if (plv_all.log) plv_fflush(plv_all.log);
}

/* ---- The stores of unpacking loops ---- */

/*
 * In a rewritten program the loop runs muted: it only points at its targets, which the receive has filled. So both
 * versions read the same places, however their memory is laid out.
 */
PLV_LOCAL void *plv_target(const volatile void *address, plv_size bytes) {
  plv_thread *own = &plv_own;
  plv_store *last = own->store_count ? &own->stores[own->store_count - 1] : 0;
  if (!own->group) return (void *)address;
  if (last && last->group == own->group && last->address + last->bytes == (const char *)address) {
    last->bytes += bytes;
  } else {
    if (own->store_count == own->store_room)
      own->stores = (plv_store *)plv_resize(own->stores, (own->store_room = 2 * own->store_room + 64) * sizeof *last);
    last = &own->stores[own->store_count++];
    last->address = (const char *)address;
    last->bytes = bytes;
    last->group = own->group;
  }
  if (!own->is_muted) return (void *)address;
  if (bytes > own->sink_room) own->sink = plv_resize(own->sink, (own->sink_room = bytes) + 64);
  return (void *)(((plv_size)own->sink + 63) & ~(plv_size)63);
}

PLV_LOCAL void *plv_copy(void *to, const void *from, plv_size bytes) {
  __builtin_memmove(plv_target(to, bytes), from, bytes);
  return to;
}

PLV_LOCAL int plv_by_place(const void *a, const void *b) {
  const plv_store *one = (const plv_store *)a, *other = (const plv_store *)b;
  if (one->group != other->group) return one->group - other->group;
  return one->address < other->address ? -1 : one->address > other->address;
}

/* Logs what the targets hold now that the loop is over, and whether it named one twice. */
PLV_LOCAL void plv_read_targets(void) {
  plv_store *stores = plv_own.stores;
  plv_size i, j, count = plv_own.store_count;
  int *groups = (int *)plv_resize(0, count * sizeof(int)), group_count = 0, known;
  for (i = 0; i < count; i++) {
    plv_hash hash = 0;
    long long bytes = 0;
    for (known = 0; known < group_count && groups[known] != stores[i].group; known++) continue;
    if (known < group_count) continue;
    groups[group_count++] = stores[i].group;
    for (j = i; j < count; j++) {
      if (stores[j].group != stores[i].group) continue;
      hash = plv_digest(hash, stores[j].address, stores[j].bytes);
      bytes += (long long)stores[j].bytes;
    }
    plv_fprintf(plv_log(), "targets %lld %d %lld %llx\n", plv_now(), stores[i].group, bytes, hash);
  }
  plv_qsort(stores, count, sizeof *stores, plv_by_place);
  for (i = 1, known = 0; i < count; i++) {
    if (stores[i].group != stores[i - 1].group || stores[i].group == known) continue;
    if (stores[i].address < stores[i - 1].address + stores[i - 1].bytes)
      plv_fprintf(plv_log(), "twice %d\n", known = stores[i].group);
  }
  __builtin_free(groups);
  plv_own.store_count = 0;
}

PLV_LOCAL int plv_begin_copy(int group, int is_muted) {
  plv_own.is_muted = is_muted;
  return plv_own.group = group;
}

PLV_LOCAL void plv_end_copy(int *group) {
  (void)group;
  plv_own.group = 0;
}

#define PLV_COPY(group, is_muted) \
  int plv_copying __attribute__((__cleanup__(plv_end_copy), __unused__)) = plv_begin_copy(group, is_muted);
#define PLV_STORE(...) (*(__typeof__(&(__VA_ARGS__)))plv_target(&(__VA_ARGS__), sizeof(__VA_ARGS__)))

/* ---- Clocks. Time in a marked piece inside another counts for the inner one alone. ---- */

/* The statements from here to the next mark build that one's datatype. */
PLV_LOCAL void plv_prepare(void) { plv_own.prepared_at = plv_now(); }

PLV_LOCAL void plv_enter(plv_scope *scope, int mark) {
  scope->outer = plv_own.scope;
  scope->mark = mark;
  scope->inner = 0;
  plv_own.scope = scope;
  scope->start = plv_own.prepared_at ? plv_own.prepared_at : plv_now();
  plv_own.prepared_at = 0;
}

PLV_LOCAL void plv_leave(plv_scope *scope) {
  long long spent = plv_now() - scope->start;
  long long *clocks = __atomic_fetch_add(&plv_all.runs[scope->mark], 1, __ATOMIC_RELAXED) ? plv_all.later_runs
                                                                                          : plv_all.first_run;
  __atomic_fetch_add(&clocks[scope->mark], spent - scope->inner, __ATOMIC_RELAXED);
  if (scope->outer) scope->outer->inner += spent;
  plv_own.scope = scope->outer;
  if (plv_own.store_count) plv_read_targets();
}

#define PLV_SCOPE(mark)                                                \
  plv_scope plv_scope_##mark __attribute__((__cleanup__(plv_leave))); \
  plv_enter(&plv_scope_##mark, mark);
#define PLV_CALL(mark, ...) __extension__({ PLV_SCOPE(mark) __VA_ARGS__; })
