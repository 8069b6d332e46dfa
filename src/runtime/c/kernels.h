/* ---- Kernels: copies of many blocks of one size ---- */

/* Copies a block as a `head` and a `tail` of constant sizes, which may overlap. */
PL_INLINE void pl_copy_block(char *to, const char *from, MPI_Aint bytes, int head, int tail) {
  __builtin_memcpy(to, from, (pl_size)head);
  if (tail) __builtin_memcpy(to + bytes - tail, from + bytes - tail, (pl_size)tail);
}

/* One block of any size, without a call if it is short. */
PL_INLINE void pl_copy_any_block(char *to, const char *from, MPI_Aint bytes) {
  if (bytes > 32 || bytes < 4) pl_copy_bytes(to, from, bytes);
  else if (bytes > 16) pl_copy_block(to, from, bytes, 16, 16);
  else if (bytes >= 8) pl_copy_block(to, from, bytes, 8, 8);
  else pl_copy_block(to, from, bytes, 4, 4);
}

/* Each kernel defines PL_TO and PL_FROM for its block i, and PL_LOOK_AHEAD. Blocks are copied in order. */
#define PL_COPY_ONE(head, tail) pl_copy_block(PL_TO, PL_FROM, bytes, head, tail), i++
#define PL_ROLLED(head, tail) \
  while (i < count) PL_LOOK_AHEAD, PL_COPY_ONE(head, tail)
#define PL_UNROLLED(size) \
  while (i + 4 <= count) PL_COPY_ONE(size, 0), PL_COPY_ONE(size, 0), PL_COPY_ONE(size, 0), PL_COPY_ONE(size, 0)

#define PL_COPY_BY_BLOCK_SIZE                            \
  if (bytes == 8) PL_UNROLLED(8);                        \
  else if (bytes == 4) PL_UNROLLED(4);                   \
  else if (bytes == 16) PL_ROLLED(16, 0);                \
  else if (bytes == 1) PL_ROLLED(1, 0);                  \
  else if (bytes < 4) PL_ROLLED(2, 1);                   \
  else if (bytes > 8 && bytes <= 12) PL_ROLLED(8, 4);    \
  else if (bytes > 16 && bytes <= 24) PL_ROLLED(16, 8);  \
  else if (bytes > 24 && bytes <= 32) PL_ROLLED(16, 16); \
  else if (bytes > 32 && bytes <= 48) PL_ROLLED(32, 16); \
  else if (bytes > 48 && bytes <= 64) PL_ROLLED(32, 32); \
  for (; i < count; i++) pl_copy_any_block(PL_TO, PL_FROM, bytes)

#define PL_PREFETCH_BLOCKS 32

PL_HOT void pl_copy_strided(char *to, MPI_Aint to_step, const char *from, MPI_Aint from_step, MPI_Aint count,
                            MPI_Aint bytes, int instruction_set) {
  MPI_Aint i = 0;
#if PL_X86
  if (instruction_set != PL_PORTABLE && bytes > 64 && bytes <= 2 * PL_KB) {
    (instruction_set == PL_AVX512 ? pl_copy_blocks_64 : pl_copy_blocks_32)(to, to_step, from, from_step, count, bytes);
    return;
  }
  MPI_Aint stride = pl_max(to_step, from_step);
  if (instruction_set == PL_AVX512 && count >= 64 && pl_min(to_step, from_step) == bytes && stride <= 16 &&
      (stride | bytes) % 4 == 0) {
    char *source = (char *)(MPI_Aint)from;
    i = to_step == bytes ? pl_copy_close_blocks(source, (int)stride, to, (int)bytes, count, 0)
                         : pl_copy_close_blocks(to, (int)stride, source, (int)bytes, count, 1);
  }
#endif
  (void)instruction_set;
  MPI_Aint to_at = (MPI_Aint)to + (i - 1) * to_step, from_at = (MPI_Aint)from + (i - 1) * from_step;
  /* The processor's own prefetcher gets far enough ahead of a long stride only in the unrolled loops. */
  MPI_Aint far_step = from_step == bytes ? to_step : from_step;
  MPI_Aint ahead = (from_step == bytes ? to_at : from_at) + PL_PREFETCH_BLOCKS * far_step;
#define PL_LOOK_AHEAD __builtin_prefetch((const void *)(ahead += far_step))
#define PL_TO (char *)(to_at += to_step)
#define PL_FROM (const char *)(from_at += from_step)
  PL_COPY_BY_BLOCK_SIZE;
#undef PL_TO
#undef PL_FROM
#undef PL_LOOK_AHEAD
}

/* A listed block's address does not depend on the last one, so the processor runs ahead by itself. */
#define PL_LOOK_AHEAD (void)0

PL_OUTLINE void pl_gather_blocks(char *to, MPI_Aint to_step, MPI_Aint from, MPI_Aint stride, const int *list,
                                 MPI_Aint count, MPI_Aint bytes) {
  MPI_Aint i = 0, to_at = (MPI_Aint)to - to_step;
#define PL_TO (char *)(to_at += to_step)
#define PL_FROM (const char *)(from + list[i] * stride)
  PL_COPY_BY_BLOCK_SIZE;
#undef PL_TO
#undef PL_FROM
}

PL_OUTLINE void pl_scatter_blocks(MPI_Aint to, MPI_Aint stride, const int *list, const char *from, MPI_Aint from_step,
                                  MPI_Aint count, MPI_Aint bytes) {
  MPI_Aint i = 0, from_at = (MPI_Aint)from - from_step;
#define PL_TO (char *)(to + list[i] * stride)
#define PL_FROM (const char *)(from_at += from_step)
  PL_COPY_BY_BLOCK_SIZE;
#undef PL_TO
#undef PL_FROM
}

#define PL_MAX_WORDS 8
#define PL_LIST_AHEAD 24

/* An item of a listed loop as equal words, each at its own start plus the item's index times its own stride. */
typedef struct pl_item_words {
  MPI_Aint start[PL_MAX_WORDS], stride[PL_MAX_WORDS], count;
} pl_item_words;

#define PL_COPY_WORD(k)                                                         \
  if (k < words.count) {                                                        \
    char *spread = (char *)(words.start[k] + list[i] * words.stride[k]);        \
    __builtin_prefetch((char *)(words.start[k] + later * words.stride[k]));     \
    if (is_unpack) __builtin_memcpy(spread, packed + k * size, (pl_size)size);  \
    else __builtin_memcpy(packed + k * size, spread, (pl_size)size);            \
  }

PL_INLINE void pl_copy_words(pl_item_words words, const pl_loop *loop, char *packed, MPI_Aint first, MPI_Aint end,
                             MPI_Aint size, int is_unpack) {
  MPI_Aint i, last;
  const int *list = loop->list;
  for (i = first, last = loop->count - 1; i < end; i++, packed += size * words.count) {
    MPI_Aint later = list[pl_min(i + PL_LIST_AHEAD, last)];
    PL_COPY_WORD(0) PL_COPY_WORD(1) PL_COPY_WORD(2) PL_COPY_WORD(3)
    PL_COPY_WORD(4) PL_COPY_WORD(5) PL_COPY_WORD(6) PL_COPY_WORD(7)
  }
}

/*
 * Copies listed items whole, so that the cache misses of all their arrays overlap.
 * Returns 0, having copied nothing, unless an item is a few words.
 */
PL_HOT int pl_copy_listed_items(const pl_loop *loop, MPI_Aint address, char *packed, MPI_Aint first, MPI_Aint end,
                                int is_unpack) {
  MPI_Aint at;
  const pl_piece *lane, *lanes_end = loop->lanes + loop->lane_count;
  MPI_Aint size = 8;
  for (lane = loop->lanes; lane < lanes_end; lane++) {
    if (lane->loop || lane->bytes % 4) return 0;
    if (lane->bytes % 8) size = 4;
  }
  if (loop->item_bytes > PL_MAX_WORDS * size) return 0;
  pl_item_words words = {{0}, {0}, 0};
  for (lane = loop->lanes; lane < lanes_end; lane++) {
    for (at = 0; at < lane->bytes; at += size) {
      words.start[words.count] = address + lane->offset + at;
      words.stride[words.count++] = lane->stride;
    }
  }
  if (size == 8 && is_unpack) pl_copy_words(words, loop, packed, first, end, 8, 1);
  else if (size == 8) pl_copy_words(words, loop, packed, first, end, 8, 0);
  else if (is_unpack) pl_copy_words(words, loop, packed, first, end, 4, 1);
  else pl_copy_words(words, loop, packed, first, end, 4, 0);
  return 1;
}

/* A tile reads two lines from each of its rows and writes four to each of its columns. */
#define PL_TILE_WIDTH (2 * PL_LINE)
#define PL_TILE_HEIGHT (4 * PL_LINE)

/* Whatever the vector kernels leave, along its longer side. */
PL_OUTLINE void pl_transpose_edge(char *to, MPI_Aint to_step, const char *from, MPI_Aint from_step, MPI_Aint rows,
                                  MPI_Aint columns, MPI_Aint bytes) {
  MPI_Aint i;
  if (rows >= columns)
    for (i = 0; i < columns; i++)
      pl_copy_strided(to + i * to_step, bytes, from + i * bytes, from_step, rows, bytes, PL_PORTABLE);
  else
    for (i = 0; i < rows; i++)
      pl_copy_strided(to + i * bytes, to_step, from + i * from_step, bytes, columns, bytes, PL_PORTABLE);
}

/*
 * Block `column` of row `row` becomes block `row` of row `column`. Tiles use whole lines on both sides,
 * and are taken along the rows being written, so that few pages are written at a time.
 */
PL_OUTLINE void pl_transpose(char *to, MPI_Aint to_step, const char *from, MPI_Aint from_step, MPI_Aint rows,
                             MPI_Aint columns, MPI_Aint bytes, int instruction_set, int streams) {
  MPI_Aint column, row;
  MPI_Aint side, width = PL_TILE_WIDTH / bytes, height = pl_min(PL_TILE_HEIGHT / bytes, 64);
  pl_transposer *transposer = pl_transposer_for(bytes, instruction_set, &side);
  if (!transposer || rows < side || columns < side) side = 0;
  /* A thin matrix is all edge, so it gets long tiles. */
  if (!side && rows < 8) width = 256;
  if (!side && columns < 8) height = 256;
  streams = streams && side && ((MPI_Aint)to | to_step) % PL_LINE == 0;
  for (column = 0; column < columns; column += width) {
    for (row = 0; row < rows; row += height) {
      char *out = to + column * to_step + row * bytes;
      const char *in = from + row * from_step + column * bytes;
      MPI_Aint high = pl_min(height, rows - row), wide = pl_min(width, columns - column);
#if PL_X86
      if (streams && high == height && wide == width) {
        char tile[PL_TILE_WIDTH / 4 * PL_TILE_HEIGHT] __attribute__((__aligned__(PL_LINE)));
        transposer(tile, PL_TILE_HEIGHT, in, from_step, high, wide);
        pl_stream(out, to_step, tile, PL_TILE_HEIGHT, wide, PL_TILE_HEIGHT, instruction_set);
        continue;
      }
#endif
      MPI_Aint done_high = high & -side, done_wide = wide & -side;
      if (side) transposer(out, to_step, in, from_step, done_high, done_wide);
      if (done_high < high)
        pl_transpose_edge(out + done_high * bytes, to_step, in + done_high * from_step, from_step, high - done_high,
                          done_wide, bytes);
      if (done_wide < wide)
        pl_transpose_edge(out + done_wide * to_step, to_step, in + done_wide * bytes, from_step, high, wide - done_wide,
                          bytes);
    }
  }
}
