/* ---- Kernels: copies of many blocks of one size, in order ---- */

/*
 * Runs `loop(width, moves)` for the class of sizes that `bytes` is in. A block is copied by one, two or
 * four moves of a constant width, and the last of them ends where the block does.
 */
#define PL_BY_BLOCK_SIZE(bytes, loop)     \
  if (bytes == 8) loop(8, 1)              \
  else if (bytes == 4) loop(4, 1)         \
  else if (bytes == 16) loop(16, 1)       \
  else if (bytes > 64) loop(0, 0)         \
  else if (bytes > 32) loop(16, 4)        \
  else if (bytes > 16) loop(16, 2)        \
  else if (bytes > 8) loop(8, 2)          \
  else if (bytes > 4) loop(4, 2)          \
  else if (bytes > 1) loop(2, 2)          \
  else loop(1, 1)

PL_INLINE void pl_copy_block(char *to, const char *from, MPI_Aint bytes, int width, int moves) {
  if (moves == 0) pl_copy_bytes(to, from, bytes);
  if (moves >= 1) pl_copy_bytes(to, from, width);
  if (moves == 4) pl_copy_bytes(to + width, from + width, width);
  if (moves == 4) pl_copy_bytes(to + bytes - 2 * width, from + bytes - 2 * width, width);
  if (moves >= 2) pl_copy_bytes(to + bytes - width, from + bytes - width, width);
}

PL_OUTLINE void pl_copy_strided(char *to, MPI_Aint to_step, const char *from, MPI_Aint from_step, MPI_Aint count,
                                MPI_Aint bytes, int instruction_set) {
  (void)instruction_set;
#define PL_LOOP(width, moves) \
  for (MPI_Aint i = 0; i < count; i++) pl_copy_block(to + i * to_step, from + i * from_step, bytes, width, moves);
  PL_BY_BLOCK_SIZE(bytes, PL_LOOP)
#undef PL_LOOP
}

PL_OUTLINE void pl_gather_blocks(char *to, MPI_Aint to_step, MPI_Aint from, MPI_Aint stride, const int *list,
                                 MPI_Aint count, MPI_Aint bytes) {
#define PL_LOOP(width, moves) \
  for (MPI_Aint i = 0; i < count; i++) pl_copy_block(to + i * to_step, (char *)(from + list[i] * stride), bytes, width, moves);
  PL_BY_BLOCK_SIZE(bytes, PL_LOOP)
#undef PL_LOOP
}

PL_OUTLINE void pl_scatter_blocks(MPI_Aint to, MPI_Aint stride, const int *list, const char *from, MPI_Aint from_step,
                                  MPI_Aint count, MPI_Aint bytes) {
#define PL_LOOP(width, moves) \
  for (MPI_Aint i = 0; i < count; i++) pl_copy_block((char *)(to + list[i] * stride), from + i * from_step, bytes, width, moves);
  PL_BY_BLOCK_SIZE(bytes, PL_LOOP)
#undef PL_LOOP
}

/* Block `column` of row `row` becomes block `row` of row `column`. */
PL_OUTLINE void pl_transpose(char *to, MPI_Aint to_step, const char *from, MPI_Aint from_step, MPI_Aint rows,
                             MPI_Aint columns, MPI_Aint bytes, int instruction_set) {
  for (MPI_Aint row = 0; row < rows; row += 8)
    for (MPI_Aint column = 0; column < columns; column++)
      pl_copy_strided(to + column * to_step + row * bytes, bytes, from + row * from_step + column * bytes, from_step,
                      pl_min(8, rows - row), bytes, instruction_set);
}

/* One block of any size, without a call if it is short. */
PL_INLINE void pl_copy_any_block(char *to, const char *from, MPI_Aint bytes) {
  if (bytes > 32 || bytes < 4) pl_copy_bytes(to, from, bytes);
  else if (bytes > 16) pl_copy_block(to, from, bytes, 16, 2);
  else if (bytes >= 8) pl_copy_block(to, from, bytes, 8, 2);
  else pl_copy_block(to, from, bytes, 4, 2);
}
