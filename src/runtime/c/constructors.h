/* ---- Constructors. Each returns a committed, cached type that the caller never frees. ---- */

#define PL_HELD_BY_THREAD 16

/* Other threads can age a type while this one is not running, so it holds on to the last few it asked for. */
PL_OUTLINE void pl_hold_for_thread(pl_type *type) {
  static __thread pl_type *held[PL_HELD_BY_THREAD];
  static __thread unsigned next;
  pl_type **slot = &held[next++ % PL_HELD_BY_THREAD];
  if (*slot) (*slot)->holders--;
  (*slot = type)->holders++;
}

/* Above 0 while a constructor, or one of a list, is evaluated as the argument of a pl_ call; see PL_ARGUMENT. */
static __thread int pl_argument_depth, pl_list_argument_depth;

PL_OUTLINE MPI_Datatype pl_construct(int kind, MPI_Aint count, const void *data, MPI_Aint data_step,
                                     const pl_part *parts, MPI_Aint part_count) {
  pl_key key = {kind, count, part_count, parts, data, data_step};
  if (count <= 0) key.kind = PL_BYTE_STRIDES, key.count = key.part_count = 0;
  if (pl_list_argument_depth || (pl_is_finalizing() && pl_argument_depth)) key.kind |= PL_PRIVATE;
  pl_state *state = pl_lock();
  pl_type *type = pl_find_or_build(state, &key);
  MPI_Datatype handle = type->handle;
  type->was_transferred = 0;
  if (state->is_multithreaded) pl_hold_for_thread(type);
  pl_unlock();
  return handle;
}

PL_INLINE pl_part pl_make_part(MPI_Aint address, MPI_Aint count, MPI_Aint stride, MPI_Datatype type) {
  pl_part part = {address, pl_max(count, 0), stride, (MPI_Aint)type};
  return part;
}

PL_API MPI_Datatype pl_contiguous(MPI_Aint count, MPI_Datatype type) {
  pl_part part = pl_make_part(0, count, 0, type);
  return pl_construct(PL_BYTE_STRIDES, 1, 0, 0, &part, 1);
}

/* Block i starts i * stride extents of `type` from the buffer. */
PL_API MPI_Datatype pl_vector(MPI_Aint count, MPI_Aint blocklength, MPI_Aint stride, MPI_Datatype type) {
  pl_part part = pl_make_part(0, blocklength, stride, type);
  return pl_construct(PL_EXTENT_STRIDES, count, 0, 0, &part, 1);
}

PL_API MPI_Datatype pl_hvector(MPI_Aint count, MPI_Aint blocklength, MPI_Aint bytes, MPI_Datatype type) {
  pl_part part = pl_make_part(0, blocklength, bytes, type);
  return pl_construct(PL_BYTE_STRIDES, count, 0, 0, &part, 1);
}

/* The same data, with a lower bound of 0 and this extent. */
PL_API MPI_Datatype pl_resized(MPI_Datatype type, MPI_Aint extent) {
  pl_part part = pl_make_part(0, 1, extent, type);
  return pl_construct(PL_RESIZED, 1, 0, 0, &part, 1);
}

/*
 * Marks the one send or receive that it is the argument of. Under every engine, the send takes its snapshot
 * when it is posted, and the receive writes when its pl_ completion call returns.
 */
PL_API MPI_Datatype pl_buffered(MPI_Datatype type) {
  pl_part part = pl_make_part(0, 1, 0, type);
  return type == MPI_DATATYPE_NULL ? type : pl_construct(PL_BUFFERED | PL_PRIVATE, 1, 0, 0, &part, 1);
}

/* Block i starts list[i] * stride extents of `type` from the buffer. */
PL_API MPI_Datatype pl_indexed(MPI_Aint count, MPI_Aint blocklength, const int *list, MPI_Aint stride,
                               MPI_Datatype type) {
  pl_part part = pl_make_part(0, blocklength, stride, type);
  return pl_construct(PL_EXTENT_STRIDES | PL_INDICES, blocklength > 0 ? count : 0, list, sizeof *list, &part, 1);
}

PL_API MPI_Datatype pl_hindexed(MPI_Aint count, MPI_Aint blocklength, const int *list, MPI_Aint bytes,
                                MPI_Datatype type) {
  pl_part part = pl_make_part(0, blocklength, bytes, type);
  return pl_construct(PL_INDICES, blocklength > 0 ? count : 0, list, sizeof *list, &part, 1);
}

/* Block i starts `offset` bytes after the pointer table[i * step]. Use it with MPI_BOTTOM. */
PL_API MPI_Datatype pl_rows(MPI_Aint count, MPI_Aint blocklength, const void *table, MPI_Aint step, MPI_Aint offset,
                            MPI_Datatype type) {
  pl_part part = pl_make_part(offset, blocklength, 1, type);
  return pl_construct(PL_OFFSETS, blocklength > 0 ? count : 0, table, step * PL_SIZEOF(void *), &part, 1);
}

PL_LOCAL MPI_Datatype pl_elements_at(int kind, MPI_Datatype type, const MPI_Aint *offsets, MPI_Aint count) {
  pl_part part = pl_make_part(0, 1, 1, type);
  return pl_construct(kind | PL_OFFSETS, count, offsets, sizeof *offsets, &part, 1);
}

PL_LOCAL MPI_Datatype pl_struct_of(MPI_Aint origin, pl_part *blocks, MPI_Aint count) {
  MPI_Aint i;
  MPI_Aint kept = 0;
  for (i = 0; i < count; i++) {
    if (blocks[i].count == 0) continue;
    blocks[kept] = blocks[i];
    blocks[kept++].address -= origin;
  }
  return pl_construct(PL_BYTE_STRIDES, 1, 0, 0, blocks, kept);
}

PL_LOCAL MPI_Datatype pl_zip_of(MPI_Aint count, const int *list, const pl_part *lanes, MPI_Aint lane_count) {
  return pl_construct(list ? PL_INDICES : PL_BYTE_STRIDES, count, list, sizeof *list, lanes, lane_count);
}

/*
 * pl_pick(type, i, ...)                  single elements at these element offsets
 * pl_fields(type, bytes, ...)            single elements at these byte offsets
 * pl_struct(origin, pl_block(...), ...)  blocks, measured from `origin`, which may be MPI_BOTTOM
 * pl_zip(count, list, pl_lane(...), ...) for each i, a block from each lane at (list ? list[i] : i) strides;
 *                                        use it with MPI_BOTTOM
 */
#define pl_block(address, count, type) pl_make_part((MPI_Aint)(address), count, 0, type)
#define pl_lane(address, blocklength, bytes, type) pl_make_part((MPI_Aint)(address), blocklength, bytes, type)

#ifdef __cplusplus
extern "C++" {
template <typename pl_element, pl_size pl_length> struct pl_array {
  pl_element elements[pl_length];
};
template <typename pl_element, typename... pl_values>
static inline pl_array<pl_element, sizeof...(pl_values)> pl_array_of(pl_values... values) {
  return {{static_cast<pl_element>(values)...}};
}
template <typename pl_holder> static inline auto pl_first_of(pl_holder &&array) -> decltype(&array.elements[0]) {
  return &array.elements[0];
}
}
#define PL_ARRAY(type, ...) \
  pl_first_of(pl_array_of<type>(__VA_ARGS__)), sizeof(pl_array_of<type>(__VA_ARGS__)) / sizeof(type)
#else
#define PL_ARRAY(type, ...) (type[]){__VA_ARGS__}, sizeof((type[]){__VA_ARGS__}) / sizeof(type)
#endif

#define pl_pick(type, ...) pl_elements_at(PL_EXTENT_STRIDES, type, PL_ARRAY(MPI_Aint, __VA_ARGS__))
#define pl_fields(type, ...) pl_elements_at(PL_BYTE_STRIDES, type, PL_ARRAY(MPI_Aint, __VA_ARGS__))
#define pl_struct(origin, ...) pl_struct_of((MPI_Aint)(origin), PL_ARRAY(pl_part, __VA_ARGS__))
#define pl_zip(count, list, ...) pl_zip_of(count, list, PL_ARRAY(pl_part, __VA_ARGS__))

/* Any sequence of blocks: start from PL_LIST_INIT, pl_add each one, and use pl_listed with MPI_BOTTOM. */
typedef struct pl_list {
  pl_part *blocks;
  MPI_Aint count, capacity;
} pl_list;

#define PL_LIST_INIT {0, 0, 0}
#define pl_add(list, address, count, type) pl_add_part(list, pl_block(address, count, type))

PL_INLINE void pl_add_part(pl_list *list, pl_part block) {
  if (block.count == 0) return;
  if (list->count == list->capacity) {
    list->capacity = pl_max(4 * list->capacity, 32);
    list->blocks = (pl_part *)pl_reallocate(list->blocks, list->capacity * PL_SIZEOF(pl_part));
  }
  list->blocks[list->count++] = block;
}

/* Leaves the list empty, with its memory released. */
PL_API MPI_Datatype pl_listed(pl_list *list) {
  pl_list empty = PL_LIST_INIT;
  MPI_Datatype type = pl_construct(PL_BYTE_STRIDES, 1, 0, 0, list->blocks, list->count);
  __builtin_free(list->blocks);
  *list = empty;
  return type;
}
