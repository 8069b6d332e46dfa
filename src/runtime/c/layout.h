/* ---- Layouts: the one form that every constructor is reduced to ---- */

/* A predefined type or one of the program's own. Kernels can copy it if it is dense: gapless and in order. */
typedef struct pl_unit {
  MPI_Datatype handle;
  MPI_Aint size;
  int dense;
} pl_unit;

/* `bytes` of data at `offset`: a loop, or else one block of adjacent units. */
typedef struct pl_piece {
  MPI_Aint offset, bytes;
  MPI_Aint stride;     /* only as a lane of a loop */
  const pl_unit *unit; /* null if the piece mixes several */
  const struct pl_loop *loop;
  MPI_Aint packed_at; /* only as a lane: where it starts among an item's packed bytes */
} pl_piece;

/*
 * For each of `count` items, for each lane: that lane at (list ? list[item] : item) * lane.stride.
 * A vector has one lane, an indexed type has a list too, and a struct has one item.
 */
typedef struct pl_loop {
  MPI_Aint count, lane_count;
  const int *list;
  const pl_piece *lanes; /* the first has an offset of 0 */
  MPI_Aint item_bytes, item_blocks;
  MPI_Aint inner_stride; /* the distance between successive blocks in the first innermost loop */
  int dense;             /* all of its units are */
  int separable;         /* its lanes are blocks, and no two of them meet */
  int transposes;        /* it or a loop within it does; see pl_is_transposing */
} pl_loop;

/* Loops are immutable and shared. Each is freed with the arena of the type that made it. */
typedef struct pl_arena {
  void **last;
  MPI_Aint bytes;
} pl_arena;

#define PL_MAX_LANES 16

PL_COLD void *pl_arena_take(pl_arena *arena, MPI_Aint bytes) {
  void **chunk = (void **)pl_reallocate(0, bytes + 2 * PL_SIZEOF(void *));
  chunk[0] = arena->last;
  arena->last = chunk;
  arena->bytes += bytes;
  return chunk + 2;
}

PL_COLD void pl_arena_free(pl_arena arena) {
  while (arena.last) {
    void **chunk = arena.last;
    arena.last = (void **)chunk[0];
    __builtin_free(chunk);
  }
}

#define PL_ARENA_TAKE(arena, type, count) ((type *)pl_arena_take(arena, (count) * PL_SIZEOF(type)))

PL_INLINE pl_piece pl_empty_piece(void) {
  pl_piece empty = {0, 0, 0, 0, 0, 0};
  return empty;
}

PL_INLINE MPI_Aint pl_index_at(const int *list, MPI_Aint item) { return list ? list[item] : item; }
PL_INLINE int pl_is_dense(const pl_piece *piece) { return piece->loop ? piece->loop->dense : piece->unit->dense; }
PL_INLINE int pl_is_block(const pl_piece *piece) { return !piece->loop && piece->unit->dense; }
PL_INLINE int pl_is_vector(const pl_loop *loop) { return loop->lane_count == 1 && !loop->list; }

PL_INLINE MPI_Aint pl_block_count(const pl_piece *piece) {
  return piece->loop ? piece->loop->count * piece->loop->item_blocks : 1;
}

/* What is inside a nest of vectors. */
PL_INLINE const pl_piece *pl_innermost(const pl_piece *piece) {
  while (piece->loop && pl_is_vector(piece->loop)) piece = piece->loop->lanes;
  return piece;
}

/* Whether successive items share cache lines, while the blocks within an item do not. */
PL_INLINE int pl_is_transposing(const pl_loop *loop) {
  MPI_Aint stride = pl_abs(loop->lanes->stride);
  return pl_is_vector(loop) && loop->count > 1 && stride <= 32 && stride < loop->inner_stride;
}

typedef struct pl_range {
  MPI_Aint low, high;
} pl_range;

PL_OUTLINE pl_range pl_index_range(MPI_Aint count, const int *list) {
  MPI_Aint i;
  pl_range range = {0, count - 1};
  if (!list) return range;
  range.low = range.high = list[0];
  for (i = 1; i < count; i++) {
    range.low = pl_min(range.low, list[i]);
    range.high = pl_max(range.high, list[i]);
  }
  return range;
}

/* What `range` covers when it is placed at each of `indices` times `stride`. */
PL_COLD pl_range pl_spread(pl_range range, pl_range indices, MPI_Aint stride) {
  range.low += pl_min(indices.low * stride, indices.high * stride);
  range.high += pl_max(indices.low * stride, indices.high * stride);
  return range;
}

/* Whether two lanes of blocks lie in different arrays, or in different fields of one array. */
PL_COLD int pl_lanes_are_apart(const pl_piece *a, const pl_piece *b, pl_range indices) {
  pl_range first = {a->offset, a->offset + a->bytes}, second = {b->offset, b->offset + b->bytes};
  first = pl_spread(first, indices, a->stride);
  second = pl_spread(second, indices, b->stride);
  if (first.high <= second.low || second.high <= first.low) return 1;
  if (a->stride != b->stride || a->stride == 0) return 0;
  MPI_Aint period = pl_abs(a->stride), phase = ((b->offset - a->offset) % period + period) % period;
  return phase >= a->bytes && phase + b->bytes <= period;
}

PL_COLD int pl_is_separable(const pl_loop *loop) {
  MPI_Aint a, b;
  if (loop->lane_count > PL_MAX_LANES || loop->item_blocks != loop->lane_count) return 0;
  if (loop->lane_count == 1) return 1;
  pl_range indices = pl_index_range(loop->count, loop->list);
  for (a = 0; a < loop->lane_count; a++)
    for (b = 0; b < a; b++)
      if (!pl_lanes_are_apart(&loop->lanes[a], &loop->lanes[b], indices)) return 0;
  return 1;
}

/* A loop exactly as given, over lanes that are not empty. It copies `lanes` and keeps `list`. */
PL_COLD pl_piece pl_make_loop(pl_arena *arena, MPI_Aint count, const int *list, const pl_piece *lanes,
                              MPI_Aint lane_count) {
  MPI_Aint i;
  pl_loop *loop = PL_ARENA_TAKE(arena, pl_loop, 1);
  pl_piece *own = PL_ARENA_TAKE(arena, pl_piece, lane_count);
  pl_piece whole = {lanes[0].offset, 0, 0, lanes[0].unit, loop, 0};
  pl_loop made = {count, lane_count, list, own, 0, 0, 0, 1, 0, 0};
  for (i = 0; i < lane_count; i++) {
    own[i] = lanes[i];
    own[i].offset -= whole.offset;
    own[i].packed_at = made.item_bytes;
    made.transposes |= own[i].loop && own[i].loop->transposes;
    made.item_bytes += own[i].bytes;
    made.item_blocks += pl_block_count(&own[i]);
    made.dense &= pl_is_dense(&own[i]);
    if (own[i].unit != whole.unit) whole.unit = 0;
  }
  made.inner_stride = own->loop ? own->loop->inner_stride : pl_abs(own->stride);
  made.separable = pl_is_separable(&made);
  made.transposes |= pl_is_transposing(&made);
  *loop = made;
  whole.bytes = count * made.item_bytes;
  return whole;
}

/* A loop over one body. The members of a small struct become its lanes. */
PL_COLD pl_piece pl_loop_over(pl_arena *arena, MPI_Aint count, const int *list, MPI_Aint stride, pl_piece body) {
  MPI_Aint i;
  pl_piece lanes[PL_MAX_LANES];
  int is_struct = body.loop && body.loop->count == 1 && body.loop->lane_count <= PL_MAX_LANES;
  MPI_Aint lane_count = is_struct ? body.loop->lane_count : 1;
  for (i = 0; i < lane_count; i++) {
    lanes[i] = is_struct ? body.loop->lanes[i] : body;
    if (is_struct) lanes[i].offset += body.offset;
    lanes[i].stride = stride;
  }
  return pl_make_loop(arena, count, list, lanes, lane_count);
}

/* `count` copies of `body`, `stride` bytes apart. Copies that continue a block or a loop lengthen it. */
PL_COLD pl_piece pl_repeat(pl_arena *arena, MPI_Aint count, MPI_Aint stride, pl_piece body) {
  MPI_Aint i;
  if (count <= 0 || body.bytes == 0) return pl_empty_piece();
  if (count == 1) return body;
  if (pl_is_block(&body) && stride == body.bytes) {
    body.bytes *= count;
    return body;
  }
  const pl_loop *inner = body.loop;
  int continues = inner && inner->count > 1 && !inner->list;
  for (i = 0; continues && i < inner->lane_count; i++)
    continues = inner->lanes[i].stride * inner->count == stride;
  if (!continues) return pl_loop_over(arena, count, 0, stride, body);
  pl_piece longer = pl_make_loop(arena, count * inner->count, 0, inner->lanes, inner->lane_count);
  longer.offset += body.offset;
  return longer;
}

/* True only for nested vectors that provably name no byte twice: each stride clears all the smaller ones. */
PL_COLD int pl_is_disjoint(const pl_piece *whole) {
  const pl_loop *loop, *other;
  const pl_piece *block = pl_innermost(whole);
  if (block->loop) return 0;
  for (loop = whole->loop; loop; loop = loop->lanes->loop) {
    MPI_Aint stride = pl_abs(loop->lanes->stride), covered = block->bytes;
    for (other = whole->loop; other; other = other->lanes->loop)
      if (other != loop && pl_abs(other->lanes->stride) <= stride)
        covered += (other->count - 1) * pl_abs(other->lanes->stride);
    if (covered > stride) return 0;
  }
  return 1;
}
