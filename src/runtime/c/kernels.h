/* ---- Kernels: copies of many blocks of one size ---- */

/* A block is copied by `moves` moves of a constant width, the last of which ends where the block does. */
PL_INLINE void pl_copy_block(char *to, const char *from, MPI_Aint bytes, int width, int moves) {
  __builtin_memcpy(to, from, (pl_size)width);
  if (moves >= 3) __builtin_memcpy(to + 16, from + 16, 16);
  if (moves >= 4) __builtin_memcpy(to + 32, from + 32, 16);
  if (moves >= 2) __builtin_memcpy(to + bytes - width, from + bytes - width, (pl_size)width);
}

/* One block of any size, without a call if it is short. */
PL_INLINE void pl_copy_any_block(char *to, const char *from, MPI_Aint bytes) {
  if (bytes > 32 || bytes < 4) pl_copy_bytes(to, from, bytes);
  else if (bytes > 16) pl_copy_block(to, from, bytes, 16, 2);
  else if (bytes >= 8) pl_copy_block(to, from, bytes, 8, 2);
  else pl_copy_block(to, from, bytes, 4, 2);
}

/* Each kernel defines PL_TO and PL_FROM for its block i. Blocks are copied in order. */
#define PL_COPY_ONE(width, moves) pl_copy_block(PL_TO, PL_FROM, bytes, width, moves), i++
#define PL_ROLLED(width, moves) \
  while (i < count) PL_COPY_ONE(width, moves)
#define PL_UNROLLED(width, moves) \
  while (i + 4 <= count)          \
  PL_COPY_ONE(width, moves), PL_COPY_ONE(width, moves), PL_COPY_ONE(width, moves), PL_COPY_ONE(width, moves)

#define PL_COPY_BY_BLOCK_SIZE            \
  if (bytes == 8) PL_UNROLLED(8, 1);      \
  else if (bytes == 4) PL_UNROLLED(4, 1); \
  else if (bytes == 16) PL_ROLLED(16, 1); \
  else if (bytes == 1) PL_ROLLED(1, 1);   \
  else if (bytes < 4) PL_ROLLED(2, 2);    \
  else if (bytes < 8) PL_ROLLED(4, 2);    \
  else if (bytes < 16) PL_ROLLED(8, 2);   \
  else if (bytes <= 32) PL_ROLLED(16, 2); \
  else if (bytes <= 48) PL_ROLLED(16, 3); \
  else if (bytes <= 64) PL_ROLLED(16, 4); \
  for (; i < count; i++) pl_copy_any_block(PL_TO, PL_FROM, bytes)

PL_OUTLINE void pl_copy_strided(char *to, MPI_Aint to_step, const char *from, MPI_Aint from_step, MPI_Aint count,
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
#define PL_TO (char *)(to_at += to_step)
#define PL_FROM (const char *)(from_at += from_step)
  PL_COPY_BY_BLOCK_SIZE;
#undef PL_TO
#undef PL_FROM
}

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

/* A tile reads two lines from each of its rows and writes four to each of its columns. */
#define PL_TILE_WIDTH (2 * PL_LINE)
#define PL_TILE_HEIGHT (4 * PL_LINE)

/* Whatever the vector kernels leave, along its longer side. */
PL_OUTLINE void pl_transpose_edge(char *to, MPI_Aint to_step, const char *from, MPI_Aint from_step, MPI_Aint rows,
                                  MPI_Aint columns, MPI_Aint bytes) {
  if (rows >= columns)
    for (MPI_Aint i = 0; i < columns; i++)
      pl_copy_strided(to + i * to_step, bytes, from + i * bytes, from_step, rows, bytes, PL_PORTABLE);
  else
    for (MPI_Aint i = 0; i < rows; i++)
      pl_copy_strided(to + i * bytes, to_step, from + i * from_step, bytes, columns, bytes, PL_PORTABLE);
}

/*
 * Block `column` of row `row` becomes block `row` of row `column`. Tiles use whole lines on both sides,
 * and are taken along the rows being written, so that few pages are written at a time.
 */
PL_OUTLINE void pl_transpose(char *to, MPI_Aint to_step, const char *from, MPI_Aint from_step, MPI_Aint rows,
                             MPI_Aint columns, MPI_Aint bytes, int instruction_set, int streams) {
  MPI_Aint side, width = PL_TILE_WIDTH / bytes, height = pl_min(PL_TILE_HEIGHT / bytes, 64);
  pl_transposer *transposer = pl_transposer_for(bytes, instruction_set, &side);
  if (!transposer || rows < side || columns < side) side = 0;
  /* A thin matrix is all edge, so it gets long tiles. */
  if (!side && rows < 8) width = 256;
  if (!side && columns < 8) height = 256;
  streams = streams && side && ((MPI_Aint)to | to_step) % PL_LINE == 0;
  for (MPI_Aint column = 0; column < columns; column += width) {
    for (MPI_Aint row = 0; row < rows; row += height) {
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
