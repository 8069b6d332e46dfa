/** What the C library and the rest of MPI do with their pointer arguments. None of them calls back into the program. */
import { mpiCall } from "./mpi.js";

export type LibraryKind =
  /** Has no effect, and may read through its arguments. */
  | "pure"
  /** Has an effect outside the program, and may read through its arguments. */
  | "output"
  /** May read and write through its arguments until it returns. */
  | "transient"
  /** May go on using its arguments after it returns. */
  | "retains"
  | "allocates"
  | "frees"
  | "stops";

const words = (text: string): string[] => text.trim().split(/\s+/);

const MATHS = words(`
  sqrt cbrt pow exp exp2 expm1 log log2 log10 log1p sin cos tan asin acos atan atan2 sinh cosh tanh fabs floor ceil round
  lround trunc rint fmod fmin fmax fma hypot erf erfc tgamma copysign creal cimag cabs conj cexp`);

const LISTS: Readonly<Record<LibraryKind, readonly string[]>> = {
  pure: [
    ...MATHS.flatMap((name) => [name, `${name}f`, `${name}l`]),
    ...words(`abs labs llabs isnan isinf isfinite strlen strcmp strncmp strcasecmp memcmp atoi atol atoll atof isdigit
      isalpha isspace toupper tolower __builtin_expect __builtin_prefetch`),
  ],
  output: words(`
    printf fprintf vprintf vfprintf puts fputs putchar fputc putc perror fflush fwrite write fopen fclose open close fseek
    ftell rewind feof ferror fgetc getc getchar assert rand srand random srandom drand48 srand48 clock sleep usleep getenv
    getpid remove omp_get_wtime omp_get_thread_num omp_get_num_threads omp_get_max_threads omp_set_num_threads MPI_Wtime
    MPI_Wtick MPI_Barrier pl_assume pl_require`),
  transient: words(`
    memcpy memmove memset strcpy strncpy strcat strncat sprintf snprintf scanf fscanf sscanf fgets fread read strtol strtod
    strtoul realloc time gettimeofday clock_gettime gethostname getrusage stat mkdir frexp modf`),
  retains: words(`
    MPI_Win_create MPI_Win_attach MPI_Buffer_attach MPI_Comm_set_attr MPI_Get_address MPI_Address setvbuf`),
  allocates: words("malloc calloc aligned_alloc memalign valloc _mm_malloc alloca __builtin_alloca"),
  frees: words("free _mm_free MPI_Free_mem"),
  stops: words("exit _exit _Exit abort quick_exit MPI_Abort __builtin_unreachable __builtin_trap"),
};

const KINDS = new Map(
  Object.entries(LISTS).flatMap(([kind, names]) => names.map((name) => [name, kind as LibraryKind] as const)),
);

/** These return new memory through the pointer at the given position. */
export const ALLOCATES_THROUGH: ReadonlyMap<string, number> = new Map([
  ["posix_memalign", 0],
  ["MPI_Alloc_mem", 2],
]);

export function libraryKind(name: string): LibraryKind | undefined {
  const listed = KINDS.get(name);
  if (listed) return listed;
  if (ALLOCATES_THROUGH.has(name) || mpiCall(name)) return "transient";
  if (name.startsWith("pl_")) return name === "pl_pack" || name === "pl_unpack" ? "transient" : "output";
  if (!name.startsWith("MPI_")) return undefined;
  return /^MPI_(I(?!nit|nfo|probe|ntercomm|s_)|File_i|Rget|Get_acc|Fetch|Compare)|_(init|begin)(_c)?$/.test(name)
    ? "retains"
    : "transient";
}

/** Whether a known function leaves the old contents at this argument unread. */
export function onlyWrites(name: string, position: number): boolean {
  const sides = mpiCall(name)?.sides.filter((side) => side.buffer === position) ?? [];
  if (sides.length > 0) return sides.every((side) => side.direction === "receive");
  if (name === "MPI_Pack") return position === 3;
  return libraryKind(name) === "frees" || (position === 0 && ["memcpy", "memmove", "memset"].includes(name));
}
