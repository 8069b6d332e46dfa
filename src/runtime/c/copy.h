/* ---- Walking a layout: which kernel copies which part, in what order, on which thread ---- */

typedef struct pl_walk {
  int is_unpack;
  int any_order; /* no byte is written twice, so loops may be interchanged or shared among threads */
  int instruction_set;
  int streams; /* packed bytes should bypass the cache */
} pl_walk;

/* Some items of a loop: where they are in memory, and how far apart in the packed bytes. */
typedef struct pl_items {
  MPI_Aint count, stride, packed_step;
  const int *list;
} pl_items;

#define PL_TILE_BYTES (8 * PL_KB)
#define PL_PARALLEL_BYTES (128 * PL_KB)

/* The arrays behind a longer list are unlikely to be in the core's own caches. */
#define PL_CACHED_LIST 4096

/* Copies one piece for all of `items`, block by block: the items' loop becomes the innermost. */
PL_OUTLINE void pl_copy_across(const pl_walk *walk, const pl_items *items, const pl_piece *piece, MPI_Aint address,
                               char *packed) {
  MPI_Aint item;
  const pl_loop *loop = piece->loop;
  MPI_Aint count = items->count, stride = items->stride, step = items->packed_step;
  int set = walk->instruction_set;
  address += piece->offset;
  if (!loop) {
    MPI_Aint bytes = piece->bytes;
    if (items->list && walk->is_unpack) pl_scatter_blocks(address, stride, items->list, packed, step, count, bytes);
    else if (items->list) pl_gather_blocks(packed, step, address, stride, items->list, count, bytes);
    else if (walk->is_unpack) pl_copy_strided((char *)address, stride, packed, step, count, bytes, set);
#if PL_X86
    else if (walk->streams && ((MPI_Aint)packed | step | bytes) % PL_LINE == 0)
      pl_stream(packed, step, (char *)address, stride, count, bytes, set);
#endif
    else pl_copy_strided(packed, step, (char *)address, stride, count, bytes, set);
    return;
  }
  const pl_piece *lane = loop->lanes;
  if (!items->list && pl_is_vector(loop) && !lane->loop && lane->bytes == stride && stride <= 32) {
    if (walk->is_unpack) pl_transpose((char *)address, lane->stride, packed, step, count, loop->count, stride, set, 0);
    else pl_transpose(packed, step, (char *)address, lane->stride, loop->count, count, stride, set, walk->streams);
    return;
  }
  for (item = 0; item < loop->count; item++) {
    for (lane = loop->lanes; lane < loop->lanes + loop->lane_count; packed += lane++->bytes)
      pl_copy_across(walk, items, lane, address + pl_index_at(loop->list, item) * lane->stride, packed);
  }
}

/* How many items to copy across at a time, or 0 to copy item by item. */
PL_INLINE MPI_Aint pl_tile_size(const pl_walk *walk, const pl_loop *loop, MPI_Aint count) {
  if (loop->item_blocks == 1) return count;
  if (count < 2 || !(walk->any_order || loop->separable)) return 0;
  if (pl_is_transposing(loop)) {
    const pl_piece *block = pl_innermost(loop->lanes);
    return !block->loop && block->bytes == loop->lanes->stride ? count : count < 4 ? 0 : 16;
  }
  int has_few_short_blocks = loop->item_blocks <= PL_MAX_LANES && loop->item_bytes <= 64 * loop->item_blocks;
  if (!has_few_short_blocks || count < pl_max(4, loop->item_blocks)) return 0;
  /* Far-apart items compete for the same cache sets, and must still be there for the next lane. */
  return pl_abs(loop->lanes->stride) >= 512 ? 8 : pl_min(128, PL_TILE_BYTES / loop->item_bytes);
}

/* Too short to stream or to share among threads, and so short that even a walk to the kernel would show. */
PL_COLD int pl_is_short_vector(const pl_piece *layout) {
  const pl_loop *loop = layout->loop;
  return loop && pl_is_vector(loop) && pl_is_block(loop->lanes) && loop->count <= 1024 && layout->bytes <= 4 * PL_KB;
}

/* Copies a vector of blocks. */
PL_INLINE void pl_copy_vector(const pl_walk *walk, const pl_piece *vector, MPI_Aint address, char *packed) {
  MPI_Aint count = vector->loop->count, bytes = vector->loop->lanes->bytes, stride = vector->loop->lanes->stride;
  char *start = (char *)(address + vector->offset);
  if (walk->is_unpack) pl_copy_strided(start, stride, packed, bytes, count, bytes, walk->instruction_set);
  else pl_copy_strided(packed, bytes, start, stride, count, bytes, walk->instruction_set);
}

/* Copies the items from `first` to before `end` of a loop at `address`. Item `first` is packed at `packed`. */
PL_OUTLINE void pl_copy_items(const pl_walk *walk, const pl_loop *loop, MPI_Aint address, char *packed, MPI_Aint first,
                              MPI_Aint end) {
  MPI_Aint item;
  const pl_piece *lane, *lanes_end = loop->lanes + loop->lane_count;
  int has_cold_lanes = loop->list && loop->lane_count > 1 && loop->count > PL_CACHED_LIST;
  if (has_cold_lanes && pl_copy_listed_items(loop, address, packed, first, end, walk->is_unpack)) return;
  MPI_Aint tile = pl_tile_size(walk, loop, end - first);
  const pl_loop *inner = loop->lanes->loop;
  if (!tile && !walk->streams && loop->lane_count == 1 && inner && pl_is_vector(inner) && !inner->lanes->loop) {
    /* The commonest nest skips the rest of the walk, since its rows may be short. */
    for (item = first; item < end; item++, packed += loop->item_bytes)
      pl_copy_vector(walk, loop->lanes, address + pl_index_at(loop->list, item) * loop->lanes->stride, packed);
    return;
  }
  for (item = first; item < end; item += tile ? tile : 1) {
    char *at = packed + (item - first) * loop->item_bytes;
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

/* The lane that holds this byte of an item. */
PL_INLINE const pl_piece *pl_lane_at(const pl_loop *loop, MPI_Aint byte) {
  MPI_Aint count;
  const pl_piece *lane = loop->lanes;
  for (count = loop->lane_count; count > 1; count -= count / 2)
    if (lane[count / 2].packed_at <= byte) lane += count / 2;
  return lane;
}

/* Copies a piece's packed bytes from `first` to before `end`. Byte `first` is the one at `packed`. */
PL_OUTLINE void pl_copy_range(const pl_walk *walk, const pl_piece *piece, MPI_Aint address, char *packed,
                              MPI_Aint first, MPI_Aint end) {
  MPI_Aint bytes;
  const pl_loop *loop = piece->loop;
  address += piece->offset;
  if (!loop) {
    if (walk->is_unpack) pl_copy_bytes((char *)(address + first), packed, end - first);
    else pl_copy_bytes(packed, (char *)(address + first), end - first);
    return;
  }
  if (end - first == piece->bytes) {
    pl_copy_items(walk, loop, address, packed, 0, loop->count);
    return;
  }
  for (; first < end; first += bytes, packed += bytes) {
    MPI_Aint item = first / loop->item_bytes, within = first % loop->item_bytes, end_item = end / loop->item_bytes;
    if (within == 0 && item < end_item) {
      pl_copy_items(walk, loop, address, packed, item, end_item);
      bytes = end_item * loop->item_bytes - first;
    } else {
      const pl_piece *lane = pl_lane_at(loop, within);
      within -= lane->packed_at;
      bytes = pl_min(end - first, lane->bytes - within);
      pl_copy_range(walk, lane, address + pl_index_at(loop->list, item) * lane->stride, packed, within, within + bytes);
    }
  }
}

#if PL_X86
#define PL_STREAM_CHUNK (4 * PL_KB)

/* Packs a little at a time into the first-level cache, and streams that out. `packed` is aligned to a line. */
PL_OUTLINE void pl_stream_range(const pl_walk *walk, const pl_piece *layout, MPI_Aint base, char *packed,
                                MPI_Aint first, MPI_Aint end) {
  MPI_Aint bytes;
  char chunk[PL_STREAM_CHUNK] __attribute__((__aligned__(PL_LINE)));
  pl_walk cached = {0, 1, walk->instruction_set, 0};
  const pl_piece *block = pl_innermost(layout);
  int kernels_stream = layout->loop && (layout->loop->transposes || (!block->loop && block->bytes % PL_LINE == 0));
  MPI_Aint lines_end = kernels_stream ? first : end / PL_LINE * PL_LINE;
  for (; first < lines_end; first += bytes) {
    bytes = pl_min(PL_STREAM_CHUNK, lines_end - first);
    pl_copy_range(&cached, layout, base, chunk, first, first + bytes);
    pl_stream(packed + first, 0, chunk, 0, 1, bytes, walk->instruction_set);
  }
  if (first < end) pl_copy_range(walk, layout, base, packed + first, first, end);
  pl_finish_streaming();
}
#endif

/* Here `packed` is where the whole layout's packed bytes start, and `first` is a multiple of a line. */
PL_INLINE void pl_copy_share(const pl_walk *walk, const pl_piece *layout, MPI_Aint base, char *packed, MPI_Aint first,
                             MPI_Aint end) {
#if PL_X86
  if (walk->streams) pl_stream_range(walk, layout, base, packed, first, end);
  else
#endif
    pl_copy_range(walk, layout, base, packed + first, first, end);
}

PL_INLINE int pl_threads_for(const pl_piece *layout, MPI_Aint bytes) {
  /* Even a short block may cost a whole line. */
  MPI_Aint work = bytes == layout->bytes ? pl_max(bytes, PL_LINE * pl_block_count(layout)) : bytes;
  return work < PL_PARALLEL_BYTES ? 1 : (int)pl_min(pl_available_threads(), 2 * work / PL_PARALLEL_BYTES);
}

/* Copies the first `bytes` of a dense layout. */
PL_OUTLINE void pl_copy_layout(const pl_walk *walk, const pl_piece *layout, MPI_Aint base, char *packed,
                               MPI_Aint bytes) {
#ifdef _OPENMP
  int threads = walk->any_order ? pl_threads_for(layout, bytes) : 1;
  if (threads > 1) {
    MPI_Aint share = (bytes / threads / PL_LINE + 1) * PL_LINE;
    int part;
#pragma omp parallel for schedule(static) num_threads(threads)
    for (part = 0; part < threads; part++)
      if (part * share < bytes)
        pl_copy_share(walk, layout, base, packed, part * share, pl_min(bytes, (part + 1) * share));
    return;
  }
#endif
  pl_copy_share(walk, layout, base, packed, 0, bytes);
}
