/* ---- Vector kernels, chosen at run time ---- */

enum { PL_PORTABLE, PL_AVX2, PL_AVX512 };

#define PL_LINE 64

/* The compiler's own vector types compile far more quickly than <immintrin.h>, and serve any processor. */
#define PL_VECTOR(bytes) __attribute__((__vector_size__(bytes), __aligned__(1), __may_alias__))
typedef int pl_vector16 PL_VECTOR(16);

#ifdef __clang__
#define PL_SHUFFLE(type, a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define PL_SHUFFLE(type, a, b, ...) __builtin_shuffle(a, b, __extension__(type){__VA_ARGS__})
#endif

/* Interleaves the low (0) or high (1) halves of two vectors. The name gives the vector's bytes and an element's. */
#define PL_PAIR(at, lanes) at, at + lanes
#define PL_PAIR2(at, lanes) at, at + 1, at + lanes, at + lanes + 1
#define PL_PAIR4(at, lanes) at, at + 1, at + 2, at + 3, at + lanes, at + lanes + 1, at + lanes + 2, at + lanes + 3
#define PL_ZIP_16_4(half) PL_PAIR(2 * half, 4), PL_PAIR(2 * half + 1, 4)
#define PL_ZIP_16_8(half) PL_PAIR2(2 * half, 4)
#define PL_ZIP_32_4(half) \
  PL_PAIR(4 * half, 8), PL_PAIR(4 * half + 1, 8), PL_PAIR(4 * half + 2, 8), PL_PAIR(4 * half + 3, 8)
#define PL_ZIP_32_8(half) PL_PAIR2(4 * half, 8), PL_PAIR2(4 * half + 2, 8)
#define PL_ZIP_64_8(half) \
  PL_PAIR2(8 * half, 16), PL_PAIR2(8 * half + 2, 16), PL_PAIR2(8 * half + 4, 16), PL_PAIR2(8 * half + 6, 16)
#define PL_ZIP_64_16(half) PL_PAIR4(8 * half, 16), PL_PAIR4(8 * half + 4, 16)

/* Written out, so that a square stays in registers without the optimiser's help. */
#define PL_EACH_OF_2(step, w, e) step(w, e, 0, 1, 0, 1)
#define PL_EACH_OF_4(step, w, e) step(w, e, 0, 2, 0, 1) step(w, e, 1, 3, 2, 3)
#define PL_EACH_OF_8(step, w, e) \
  step(w, e, 0, 4, 0, 1) step(w, e, 1, 5, 2, 3) step(w, e, 2, 6, 4, 5) step(w, e, 3, 7, 6, 7)
#define PL_LOAD_ROWS(w, e, a, b, x, y)                                          \
  pl_vector##w row##x = *(const pl_vector##w *)(in + x * from_step), zipped##x; \
  pl_vector##w row##y = *(const pl_vector##w *)(in + y * from_step), zipped##y;
#define PL_ZIP_ROWS(w, e, a, b, x, y)                                        \
  zipped##x = PL_SHUFFLE(pl_vector##w, row##a, row##b, PL_ZIP_##w##_##e(0)); \
  zipped##y = PL_SHUFFLE(pl_vector##w, row##a, row##b, PL_ZIP_##w##_##e(1));
#define PL_KEEP_ROWS(w, e, a, b, x, y) row##x = zipped##x, row##y = zipped##y;
#define PL_STORE_ROWS(w, e, a, b, x, y) \
  *(pl_vector##w *)(out + x * to_step) = row##x, *(pl_vector##w *)(out + y * to_step) = row##y;

typedef void pl_transposer(char *to, MPI_Aint to_step, const char *from, MPI_Aint from_step, MPI_Aint rows,
                           MPI_Aint columns);

/* Transposes whole squares of `side` vectors of `w` bytes, with elements of `e`, by log2(side) perfect shuffles. */
#define PL_DEFINE_TRANSPOSER(target, w, e, side, leave)                                                           \
  PL_OUTLINE target void pl_transpose_##w##_##e(char *to, MPI_Aint to_step, const char *from, MPI_Aint from_step, \
                                                MPI_Aint rows, MPI_Aint columns) {                                \
    MPI_Aint row, column;                                                                                         \
    int done;                                                                                                     \
    for (row = 0; row < rows; row += side) {                                                                      \
      for (column = 0; column < columns; column += side) {                                                        \
        const char *in = from + row * from_step + column * e;                                                     \
        char *out = to + column * to_step + row * e;                                                              \
        PL_EACH_OF_##side(PL_LOAD_ROWS, w, e)                                                                     \
        for (done = 1; done < side; done *= 2) {                                                                  \
          PL_EACH_OF_##side(PL_ZIP_ROWS, w, e) PL_EACH_OF_##side(PL_KEEP_ROWS, w, e)                              \
        }                                                                                                         \
        PL_EACH_OF_##side(PL_STORE_ROWS, w, e)                                                                    \
      }                                                                                                           \
    }                                                                                                             \
    leave;                                                                                                        \
  }

#define PL_ANY_TARGET
PL_DEFINE_TRANSPOSER(PL_ANY_TARGET, 16, 4, 4, (void)0)
PL_DEFINE_TRANSPOSER(PL_ANY_TARGET, 16, 8, 2, (void)0)

#if defined(__x86_64__) && (defined(__clang__) || __GNUC__ >= 7) && !defined(__NVCOMPILER) && !defined(__CUDACC__) && \
    !defined(__INTEL_COMPILER) && !defined(PL_PORTABLE_ONLY)
#define PL_X86 1
#define PL_WITH_AVX2 __attribute__((__target__("avx2")))
#define PL_WITH_AVX512 __attribute__((__target__("avx512f")))
typedef int pl_vector32 PL_VECTOR(32);
typedef int pl_vector64 PL_VECTOR(64);

/* Without this, older instructions that follow wide ones are slow, and compilers add it only from -O2. */
#define PL_LEAVE_WIDE_CODE() __builtin_ia32_vzeroupper()

PL_COLD int pl_best_instruction_set(void) {
  __builtin_cpu_init();
  return __builtin_cpu_supports("avx512f") ? PL_AVX512 : __builtin_cpu_supports("avx2") ? PL_AVX2 : PL_PORTABLE;
}

PL_DEFINE_TRANSPOSER(PL_WITH_AVX2, 32, 4, 8, PL_LEAVE_WIDE_CODE())
PL_DEFINE_TRANSPOSER(PL_WITH_AVX2, 32, 8, 4, PL_LEAVE_WIDE_CODE())
PL_DEFINE_TRANSPOSER(PL_WITH_AVX512, 64, 8, 8, PL_LEAVE_WIDE_CODE())
PL_DEFINE_TRANSPOSER(PL_WITH_AVX512, 64, 16, 4, PL_LEAVE_WIDE_CODE())

/* Blocks longer than a vector, yet too short to pay for a call of memcpy. */
#define PL_DEFINE_BLOCK_COPIER(target, w)                                                                     \
  PL_OUTLINE target void pl_copy_blocks_##w(char *to, MPI_Aint to_step, const char *from, MPI_Aint from_step, \
                                            MPI_Aint count, MPI_Aint bytes) {                                 \
    MPI_Aint i, at;                                                                                           \
    for (i = 0; i < count; i++) {                                                                             \
      char *out = to + i * to_step;                                                                           \
      const char *in = from + i * from_step;                                                                  \
      *(pl_vector##w *)out = *(const pl_vector##w *)in;                                                       \
      for (at = w - ((MPI_Aint)out & (w - 1)); at < bytes - w; at += w) {                                     \
        *(pl_vector##w *)(out + at) = *(const pl_vector##w *)(in + at);                                       \
        __asm__(""); /* or the optimiser turns the loop back into that call */                                \
      }                                                                                                       \
      *(pl_vector##w *)(out + bytes - w) = *(const pl_vector##w *)(in + bytes - w);                           \
    }                                                                                                         \
    PL_LEAVE_WIDE_CODE();                                                                                     \
  }
PL_DEFINE_BLOCK_COPIER(PL_WITH_AVX2, 32)
PL_DEFINE_BLOCK_COPIER(PL_WITH_AVX512, 64)

/*
 * Blocks of whole 32-bit words, so close together that a vector spans several. Masks keep it from touching
 * the gaps. Returns how many blocks it copied.
 */
PL_OUTLINE PL_WITH_AVX512 MPI_Aint pl_copy_close_blocks(char *spread, int stride, char *packed, int bytes,
                                                        MPI_Aint count, int is_unpack) {
  int i;
  typedef int pl_words __attribute__((__vector_size__(64)));
  const pl_words zero = {0};
  int group = (64 - bytes) / stride + 1;
  unsigned short in_blocks = 0, in_front = (unsigned short)((1u << group * bytes / 4) - 1);
  for (i = 0; i < group; i++) in_blocks |= (unsigned short)(((1u << bytes / 4) - 1) << i * stride / 4);
  MPI_Aint done = 0;
  for (; done + group <= count; done += group) {
    int *wide = (int *)(void *)(spread + done * stride), *narrow = (int *)(void *)(packed + done * bytes);
    if (is_unpack) {
      pl_words words = __builtin_ia32_loaddqusi512_mask(narrow, zero, in_front);
      __builtin_ia32_storedqusi512_mask(wide, __builtin_ia32_expandsi512_mask(words, words, in_blocks), in_blocks);
    } else {
      pl_words words = __builtin_ia32_loaddqusi512_mask(wide, zero, in_blocks);
      __builtin_ia32_storedqusi512_mask(narrow, __builtin_ia32_compresssi512_mask(words, words, in_blocks), in_front);
    }
  }
  PL_LEAVE_WIDE_CODE();
  return done;
}

/* Copies rows of whole lines to aligned addresses with stores that bypass the cache. End with pl_finish_streaming. */
#define PL_DEFINE_STREAMER(target, w)                                                                    \
  PL_OUTLINE target void pl_stream_##w(char *to, MPI_Aint to_step, const char *from, MPI_Aint from_step, \
                                       MPI_Aint rows, MPI_Aint bytes) {                                  \
    MPI_Aint row, at;                                                                                    \
    for (row = 0; row < rows; row++)                                                                     \
      for (at = 0; at < bytes; at += w)                                                                  \
        __asm__("vmovntdq {%1, %0|%0, %1}"                                                               \
                : "=m"(*(pl_vector##w *)(to + row * to_step + at))                                       \
                : "x"(*(const pl_vector##w *)(from + row * from_step + at)));                            \
    PL_LEAVE_WIDE_CODE();                                                                                \
  }
PL_DEFINE_STREAMER(PL_WITH_AVX2, 32)
PL_DEFINE_STREAMER(PL_WITH_AVX512, 64)

PL_INLINE void pl_stream(char *to, MPI_Aint to_step, const char *from, MPI_Aint from_step, MPI_Aint rows,
                         MPI_Aint bytes, int instruction_set) {
  (instruction_set == PL_AVX512 ? pl_stream_64 : pl_stream_32)(to, to_step, from, from_step, rows, bytes);
}

PL_INLINE void pl_finish_streaming(void) { __asm__ __volatile__("sfence" ::: "memory"); }
#else
#define PL_X86 0
PL_COLD int pl_best_instruction_set(void) { return PL_PORTABLE; }
#endif

/* The widest transposer for elements of this size, if any, and the side of its squares. */
PL_INLINE pl_transposer *pl_transposer_for(MPI_Aint bytes, int instruction_set, MPI_Aint *side) {
#if PL_X86
  if (instruction_set == PL_AVX512 && (bytes == 8 || bytes == 16))
    return *side = bytes == 8 ? 8 : 4, bytes == 8 ? pl_transpose_64_8 : pl_transpose_64_16;
  if (instruction_set >= PL_AVX2 && (bytes == 4 || bytes == 8))
    return *side = bytes == 4 ? 8 : 4, bytes == 4 ? pl_transpose_32_4 : pl_transpose_32_8;
#endif
  (void)instruction_set;
  *side = bytes == 4 ? 4 : 2;
  return bytes == 4 ? pl_transpose_16_4 : bytes == 8 ? pl_transpose_16_8 : 0;
}
