/* ---- The compiler and the C library ---- */

#ifndef __GNUC__
#error "packlift.h needs a compiler with GNU extensions, such as GCC or Clang. Rewrite with --target mpi instead."
#endif

/* Kernels are unrolled and vectorised by hand, so for all but PL_HOT code more optimisation only slows the build. */
#if defined(__OPTIMIZE__) && __GNUC__ >= 12 && !defined(__clang__) && !defined(__INTEL_COMPILER) && \
    !defined(__NVCOMPILER)
#define PL_QUICK_TO_COMPILE __attribute__((__optimize__("O1")))
#else
#define PL_QUICK_TO_COMPILE
#endif

/* Functions are static, so that a file compiles only those it uses. Data is weak, so that all files share it. */
#define PL_API static __attribute__((__unused__))
#define PL_LOCAL static __attribute__((__unused__))
#define PL_HOT static __attribute__((__unused__, __noinline__))
#define PL_OUTLINE PL_HOT PL_QUICK_TO_COMPILE
#define PL_INLINE static __inline__ __attribute__((__unused__, __always_inline__))
#define PL_SHARED __attribute__((__weak__, __visibility__("default")))

/* For code that runs once for each layout. */
#define PL_COLD PL_OUTLINE __attribute__((__cold__))

#define PL_INT_MAX __INT_MAX__
#define PL_KB ((MPI_Aint)1024)
#define PL_MB (1024 * PL_KB)

typedef __SIZE_TYPE__ pl_size;
typedef unsigned long long pl_hash;

/*
 * No system header is included: one would fix the feature-test macros before the program has set them,
 * and bring in names such as `index` that the program may use for itself.
 */
#define PL_QUOTE(text) #text
#define PL_EXPAND_AND_QUOTE(text) PL_QUOTE(text)
#define PL_FROM_LIBC(name) __asm__(PL_EXPAND_AND_QUOTE(__USER_LABEL_PREFIX__) name)

#ifdef __cplusplus
extern "C" {
#endif
extern char *pl_getenv(const char *) PL_FROM_LIBC("getenv");
extern int pl_dprintf(int, const char *, ...) PL_FROM_LIBC("dprintf");
extern int pl_fflush(void *) PL_FROM_LIBC("fflush");
extern void pl_exit_at_once(int) PL_FROM_LIBC("_exit");
extern int pl_sched_yield(void) PL_FROM_LIBC("sched_yield");
extern int pl_usleep(unsigned) PL_FROM_LIBC("usleep");
#if defined(__linux__) && defined(__LP64__) && (defined(__x86_64__) || defined(__aarch64__) || defined(__powerpc__))
#define PL_MAPS_PAGES
extern void *pl_mmap(void *, pl_size, int, int, int, long) PL_FROM_LIBC("mmap");
extern int pl_munmap(void *, pl_size) PL_FROM_LIBC("munmap");
extern int pl_madvise(void *, pl_size, int) PL_FROM_LIBC("madvise");
#endif
#ifdef _OPENMP
extern int pl_omp_get_max_threads(void) PL_FROM_LIBC("omp_get_max_threads");
extern int pl_omp_in_parallel(void) PL_FROM_LIBC("omp_in_parallel");
#endif
#ifdef __cplusplus
}
#endif

#define PL_STDERR 2

PL_INLINE MPI_Aint pl_min(MPI_Aint a, MPI_Aint b) { return a < b ? a : b; }
PL_INLINE MPI_Aint pl_max(MPI_Aint a, MPI_Aint b) { return a > b ? a : b; }
PL_INLINE MPI_Aint pl_abs(MPI_Aint a) { return a < 0 ? -a : a; }

PL_INLINE void pl_copy_bytes(void *to, const void *from, MPI_Aint bytes) {
  __builtin_memcpy(to, from, (pl_size)bytes);
}

PL_INLINE pl_hash pl_mix(pl_hash hash, MPI_Aint word) {
  hash = (hash ^ (pl_hash)word) * 0x9E3779B97F4A7C15ull;
  return hash ^ (hash >> 32);
}

PL_COLD __attribute__((__noreturn__)) void pl_abort(void) {
  int started, finished;
  MPI_Initialized(&started);
  MPI_Finalized(&finished);
  if (started && !finished) {
    /* MPICH's launcher drops what it has not yet read of a rank's output, which is the reason for stopping. */
    pl_usleep(250000);
    MPI_Abort(MPI_COMM_WORLD, 1);
  }
  __builtin_abort();
}

PL_COLD __attribute__((__noreturn__)) void pl_fail(const char *message) {
  pl_dprintf(PL_STDERR, "packlift: %s\n", message);
  pl_abort();
}

PL_OUTLINE void *pl_reallocate(void *memory, MPI_Aint bytes) {
  memory = __builtin_realloc(memory, (pl_size)pl_max(bytes, 1));
  if (!memory) pl_fail("out of memory");
  return memory;
}

#define PL_SIZEOF(type) ((MPI_Aint)sizeof(type))
#define PL_ALLOCATE(type, count) ((type *)pl_reallocate(0, (count) * PL_SIZEOF(type)))

#ifdef PL_MAPS_PAGES
/* Fresh pages, huge where the system allows. Memory from malloc may already lie in small ones. */
PL_COLD char *pl_map_pages(MPI_Aint bytes) {
  const int read_and_write = 3, private_and_anonymous = 0x22, prefer_huge_pages = 14;
  void *pages = pl_mmap(0, (pl_size)bytes, read_and_write, private_and_anonymous, -1, 0);
  if ((MPI_Aint)pages == -1) pl_fail("out of memory");
  pl_madvise(pages, (pl_size)bytes, prefer_huge_pages);
  return (char *)pages;
}
PL_INLINE void pl_unmap_pages(char *pages, MPI_Aint bytes) { pl_munmap(pages, (pl_size)bytes); }
#else
PL_INLINE char *pl_map_pages(MPI_Aint bytes) { return PL_ALLOCATE(char, bytes); }
PL_INLINE void pl_unmap_pages(char *pages, MPI_Aint bytes) { (void)bytes, __builtin_free(pages); }
#endif

/* How many threads a copy may use here. */
PL_INLINE int pl_available_threads(void) {
#ifdef _OPENMP
  return pl_omp_in_parallel() ? 1 : pl_omp_get_max_threads();
#else
  return 1;
#endif
}
