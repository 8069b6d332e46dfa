/* ---- Walking a layout: which kernel copies which part, in what order, on which thread ---- */

typedef struct pl_walk {
  int is_unpack;
  int any_order; /* no byte is written twice, so loops may be interchanged or shared among threads */
  int instruction_set;
} pl_walk;

/* Some items of a loop: where they are in memory, and how far apart in the packed bytes. */
typedef struct pl_items {
  MPI_Aint count, stride, packed_step;
  const int *list;
} pl_items;

#define PL_TILE_BYTES (8 * PL_KB)
#define PL_PARALLEL_BYTES (128 * PL_KB)

/* Copies one piece for all of `items`, block by block: the items' loop becomes the innermost. */
PL_OUTLINE void pl_copy_across(const pl_walk *walk, const pl_items *items, const pl_piece *piece, MPI_Aint address,
                               char *packed) {
  const pl_loop *loop = piece->loop;
  MPI_Aint count = items->count, stride = items->stride, step = items->packed_step;
  int set = walk->instruction_set;
  address += piece->offset;
  if (!loop) {
    if (items->list && walk->is_unpack) pl_scatter_blocks(address, stride, items->list, packed, step, count, piece->bytes);
    else if (items->list) pl_gather_blocks(packed, step, address, stride, items->list, count, piece->bytes);
    else if (walk->is_unpack) pl_copy_strided((char *)address, stride, packed, step, count, piece->bytes, set);
    else pl_copy_strided(packed, step, (char *)address, stride, count, piece->bytes, set);
    return;
  }
  const pl_piece *lane = loop->lanes;
  if (!items->list && pl_is_vector(loop) && !lane->loop && lane->bytes == stride) {
    if (walk->is_unpack) pl_transpose((char *)address, lane->stride, packed, step, count, loop->count, stride, set);
    else pl_transpose(packed, step, (char *)address, lane->stride, loop->count, count, stride, set);
    return;
  }
  for (MPI_Aint item = 0; item < loop->count; item++) {
    for (lane = loop->lanes; lane < loop->lanes + loop->lane_count; packed += lane++->bytes)
      pl_copy_across(walk, items, lane, address + pl_index_at(loop->list, item) * lane->stride, packed);
  }
}

/* Whether successive items share cache lines, while the blocks within an item do not. */
PL_INLINE int pl_is_transposing(const pl_loop *loop) {
  MPI_Aint stride = pl_abs(loop->lanes->stride);
  return pl_is_vector(loop) && loop->count >= 4 && stride <= 32 && stride < loop->inner_stride;
}

/* How many items to copy across at a time, or 0 to copy item by item. */
PL_INLINE MPI_Aint pl_tile_size(const pl_walk *walk, const pl_loop *loop, MPI_Aint count) {
  if (loop->item_blocks == 1) return count;
  if (count < 4 || !(walk->any_order || loop->separable)) return 0;
  if (pl_is_transposing(loop)) {
    const pl_piece *block = loop->lanes;
    while (block->loop && pl_is_vector(block->loop)) block = block->loop->lanes;
    return !block->loop && block->bytes == loop->lanes->stride ? count : 16;
  }
  int has_few_short_blocks = loop->item_blocks <= PL_MAX_LANES && loop->item_bytes <= 64 * loop->item_blocks;
  if (!has_few_short_blocks || count < loop->item_blocks) return 0;
  /* Far-apart items compete for the same cache sets, and must still be there for the next lane. */
  return pl_abs(loop->lanes->stride) >= 512 ? 8 : pl_min(128, PL_TILE_BYTES / loop->item_bytes);
}

/* Copies the items from `first` to before `end` of a loop at `address`, whose packed bytes start at `packed`. */
PL_OUTLINE void pl_copy_items(const pl_walk *walk, const pl_loop *loop, MPI_Aint address, char *packed, MPI_Aint first,
                              MPI_Aint end) {
  const pl_piece *lane, *lanes_end = loop->lanes + loop->lane_count;
  MPI_Aint tile = pl_tile_size(walk, loop, end - first);
  for (MPI_Aint item = first; item < end; item += tile ? tile : 1) {
    char *at = packed + item * loop->item_bytes;
    for (lane = loop->lanes; lane < lanes_end; at += lane++->bytes) {
      if (tile) {
        pl_items items = {pl_min(tile, end - item), lane->stride, loop->item_bytes, loop->list ? loop->list + item : 0};
        pl_copy_across(walk, &items, lane, loop->list ? address : address + item * lane->stride, at);
        continue;
      }
      MPI_Aint start = address + lane->offset + pl_index_at(loop->list, item) * lane->stride;
      if (lane->loop) pl_copy_items(walk, lane->loop, start, at, 0, lane->loop->count);
      else if (walk->is_unpack) pl_copy_any_block((char *)start, at, lane->bytes);
      else pl_copy_any_block(at, (char *)start, lane->bytes);
    }
  }
}

/* Copies the part of a piece that is packed from byte `first` to before byte `end`. */
PL_OUTLINE void pl_copy_range(const pl_walk *walk, const pl_piece *piece, MPI_Aint address, char *packed,
                              MPI_Aint first, MPI_Aint end) {
  const pl_loop *loop = piece->loop;
  address += piece->offset;
  if (!loop) {
    if (walk->is_unpack) pl_copy_bytes((char *)(address + first), packed + first, end - first);
    else pl_copy_bytes(packed + first, (char *)(address + first), end - first);
    return;
  }
  if (end - first == piece->bytes) {
    pl_copy_items(walk, loop, address, packed, 0, loop->count);
    return;
  }
  while (first < end) {
    MPI_Aint item = first / loop->item_bytes, at = item * loop->item_bytes, whole_end = end / loop->item_bytes;
    if (at == first && item < whole_end) {
      pl_copy_items(walk, loop, address, packed, item, whole_end);
      first = whole_end * loop->item_bytes;
      continue;
    }
    for (const pl_piece *lane = loop->lanes; lane < loop->lanes + loop->lane_count && at < end; at += lane++->bytes)
      if (at + lane->bytes > first)
        pl_copy_range(walk, lane, address + pl_index_at(loop->list, item) * lane->stride, packed + at,
                      pl_max(first - at, 0), pl_min(end - at, lane->bytes));
    first = at;
  }
}

PL_INLINE int pl_threads_for(const pl_piece *layout, MPI_Aint bytes) {
  /* A short block costs a whole cache line. */
  MPI_Aint work = bytes == layout->bytes ? pl_max(bytes, 64 * pl_block_count(layout)) : bytes;
  return work < PL_PARALLEL_BYTES ? 1 : (int)pl_min(pl_available_threads(), 2 * work / PL_PARALLEL_BYTES);
}

/* Copies the first `bytes` of a dense layout. */
PL_INLINE void pl_copy_layout(const pl_walk *walk, const pl_piece *layout, MPI_Aint base, char *packed, MPI_Aint bytes) {
#ifdef _OPENMP
  int threads = walk->any_order ? pl_threads_for(layout, bytes) : 1;
  if (threads > 1) {
    MPI_Aint share = (bytes / threads + 64) / 64 * 64;
#pragma omp parallel for schedule(static) num_threads(threads)
    for (int part = 0; part < threads; part++)
      if (part * share < bytes) pl_copy_range(walk, layout, base, packed, part * share, pl_min(bytes, (part + 1) * share));
    return;
  }
#endif
  pl_copy_range(walk, layout, base, packed, 0, bytes);
}
