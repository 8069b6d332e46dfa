/* ---- The state that all of a program's files share ---- */

enum { PL_ENGINE_MPI, PL_ENGINE_PACKLIFT, PL_ENGINE_AUTO };

/* One argument of a constructor. The handle is held as a word, whatever its type in this MPI. */
typedef struct pl_part {
  MPI_Aint address, count, stride, type;
} pl_part;

enum {
  PL_BYTE_STRIDES = 0,
  PL_EXTENT_STRIDES = 1, /* strides count extents of the part's type */
  PL_INDICES = 2,        /* `data` holds an int for each item */
  PL_OFFSETS = 4,        /* `data` holds an address-sized word for each item */
  PL_RESIZED = 8,        /* the part's stride is the new extent */
  PL_UNIT = 16,          /* a predefined type, or one of the program's own */
  PL_NO_HANDLE = 32,     /* only the kernels use it, so MPI never sees it */
  PL_PRIVATE = 64,       /* only pl_ calls get its handle, which may therefore be a stand-in */
  PL_BUFFERED = 128      /* a stand-in for its one part, which a send or a receive must stage */
};

/* A constructor call. */
typedef struct pl_key {
  int kind;
  MPI_Aint count, part_count;
  const pl_part *parts;
  const void *data;
  MPI_Aint data_step; /* in bytes */
} pl_key;

typedef struct pl_traffic {
  long long calls, bytes;
} pl_traffic;

/* What packing a type has lately cost, in clock ticks, with ordinary stores [0] and with streaming ones [1]. */
typedef struct pl_timing {
  unsigned packs;
  long long ticks[2];
} pl_timing;

typedef struct pl_type {
  struct pl_type *next_by_key, *next_by_handle;
  pl_hash quick_hash, full_hash; /* the second is 0 until it is needed */
  pl_key key;
  MPI_Datatype handle;
  MPI_Datatype real_handle; /* for a stand-in, once MPI has needed it */
  pl_piece layout;
  pl_range bounds;
  pl_unit unit; /* only for PL_UNIT */
  int is_predefined, is_disjoint, is_short_vector, is_stand_in;
  int was_transferred; /* since a constructor last returned it */
  long holders;        /* types built on it, transfers in progress, and threads that just asked for it */
  long long types_at_last_use, weight_at_last_use, weight;
  struct pl_type **children; /* one for each part */
  pl_traffic traffic[2];     /* by engine */
  pl_timing timing;
  MPI_Datatype split_handle; /* see pl_split_stage */
  pl_arena arena;
} pl_type;

typedef struct pl_slab {
  char *mapping, *next;
  MPI_Aint mapped_bytes, room;
  int stages;
} pl_slab;

/* Staging memory, with what a transfer through it must remember. */
typedef struct pl_stage {
  struct pl_stage *next;
  char *bytes;
  MPI_Aint capacity;
  pl_slab *slab; /* null if the bytes follow this header */
  MPI_Request request;
  pl_type *type;    /* of the whole message */
  MPI_Aint address; /* the program's buffer */
  long long posted; /* orders deliveries */
  int is_outgoing;
  int is_incoming; /* 0, or PL_INCOMING, with PL_IN_ORDER if later bytes must win */
  int position; /* in the array of a completion call */
} pl_stage;

#define PL_TYPE_BUCKETS 4096
#define PL_REQUEST_BUCKETS 256

/* Copies of the header with the same number here can be linked together. */
#define PL_STATE_VERSION 1

typedef struct pl_state {
  int version; /* first in every version */
  int engine, instruction_set, prints_stats, is_multithreaded, is_on_one_node;
  int type_keyval, window_keyval;
  MPI_Aint foreign_types;
  long long types_made, weight_made, types_at_sweep, weight_at_sweep;
  pl_traffic evicted_traffic[2];
  pl_stage *idle_stages;
  pl_slab *slab; /* the one with room left */
  MPI_Aint idle_bytes, put_bytes;
  long long posted;
  long pending_count;
  pl_stage *pending[PL_REQUEST_BUCKETS];
  pl_type *by_key[PL_TYPE_BUCKETS], *by_handle[PL_TYPE_BUCKETS];
} pl_state;

/* Detached sends that were in flight when last tested, longest untested first. */
typedef struct pl_queue {
  pl_stage *first, *last;
} pl_queue;

/* Where a staged receive was posted, for a message. A later one may take its slot. */
typedef struct pl_posting {
  const pl_stage *stage;
  const char *file;
  int line;
} pl_posting;

/* Versions 1 and 2 make the state without starting a phase. */
enum { PL_NOT_STARTED, PL_RUNNING, PL_FINALIZING };

#ifdef __cplusplus
extern "C" {
#endif
extern pl_state *packlift_state;
extern int packlift_lock, packlift_may_overlap, packlift_phase;
extern pl_queue packlift_detached;
extern pl_posting packlift_postings[PL_REQUEST_BUCKETS];
PL_SHARED pl_state *packlift_state = 0;
PL_SHARED int packlift_lock = 0;
PL_SHARED int packlift_may_overlap = 0; /* set for good when a pl_assume fails */
PL_SHARED int packlift_phase = PL_NOT_STARTED;
PL_SHARED pl_queue packlift_detached = {0, 0};
PL_SHARED pl_posting packlift_postings[PL_REQUEST_BUCKETS] = {{0, 0, 0}};
#ifdef __cplusplus
}
#endif

PL_COLD void pl_start(void);

PL_COLD void pl_wait_for_lock(void) {
  while (__atomic_load_n(&packlift_lock, __ATOMIC_RELAXED) || __atomic_exchange_n(&packlift_lock, 1, __ATOMIC_ACQUIRE))
    pl_sched_yield();
}

/* One lock guards all of the state. It is never held during a copy or a transfer. */
PL_LOCAL pl_state *pl_lock(void) {
  if (__atomic_exchange_n(&packlift_lock, 1, __ATOMIC_ACQUIRE)) pl_wait_for_lock();
  if (packlift_phase == PL_NOT_STARTED || packlift_state->version != PL_STATE_VERSION) pl_start();
  return packlift_state;
}

PL_INLINE void pl_unlock(void) { __atomic_store_n(&packlift_lock, 0, __ATOMIC_RELEASE); }

PL_INLINE int pl_is_finalizing(void) { return __atomic_load_n(&packlift_phase, __ATOMIC_RELAXED) == PL_FINALIZING; }
PL_INLINE int pl_may_overlap(void) { return __atomic_load_n(&packlift_may_overlap, __ATOMIC_RELAXED); }

PL_INLINE pl_type **pl_handle_bucket(pl_state *state, MPI_Datatype handle) {
  return &state->by_handle[pl_mix(0, (MPI_Aint)handle) % PL_TYPE_BUCKETS];
}

PL_INLINE pl_type *pl_find_handle(pl_state *state, MPI_Datatype handle) {
  pl_type *type = *pl_handle_bucket(state, handle);
  while (type && type->handle != handle) type = type->next_by_handle;
  return type;
}
