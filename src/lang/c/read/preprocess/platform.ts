/** What the compiler and the system provide. The first configuration is gcc on 64-bit Linux. */
import { wordSet } from "../../../../collections.js";
import { macroFromFlag, type Macro } from "./macro.js";

export const PREDEFINED: readonly Macro[] = [
  ...wordSet(`
    __STDC__ __STDC_HOSTED__ __STDC_VERSION__=201710L __GNUC__=12 __GNUC_MINOR__=2 __GNUC_PATCHLEVEL__=0
    __linux__ __linux __gnu_linux__ __unix__ __unix __ELF__ __x86_64__ __x86_64 __amd64__ __LP64__ _LP64
    __CHAR_BIT__=8 __SIZEOF_INT__=4 __SIZEOF_LONG__=8 __SIZEOF_POINTER__=8
    __ORDER_LITTLE_ENDIAN__=1234 __ORDER_BIG_ENDIAN__=4321 __BYTE_ORDER__=1234 MPI_VERSION=3 MPI_SUBVERSION=1`),
].flatMap((flag) => macroFromFlag(flag) ?? []);

const FIXED_MACROS = wordSet(`
  __cplusplus c_plusplus __OBJC__ __ASSEMBLER__ __GNUG__ __CUDA_ARCH__ __UPC__ __STDC__ __STDC_HOSTED__ __CHAR_BIT__
  __ORDER_LITTLE_ENDIAN__ __ORDER_BIG_ENDIAN__`);

/** Whether a macro is the same for every compiler of C programs that call MPI. */
export const isFixedMacro = (name: string): boolean => FIXED_MACROS.has(name);

/** The fixes need MPI 3, so a test of the version that all later ones answer alike has one outcome. */
export function isSettledByMpi3(words: readonly string[], position: number): boolean {
  const test = `${words[position - 1] ?? ""} ${words.slice(position, position + 4).join(" ")} `;
  return /^(defined|\(|&&|\|\||) MPI_VERSION ((<|>=) [0-3]|(>|<=|==|!=) [0-2])? ?(\)|&&|\|\||$)/.test(test);
}

const PLATFORM_MACROS = new Set([
  ...PREDEFINED.map((macro) => macro.name),
  ...wordSet(`
    __STRICT_ANSI__ __llvm__ __ICC __ICL __ECC __PGI __PGIC__
    __NVCOMPILER __NVCC__ __CUDACC__ __HIPCC__ __IBMC__ __IBMCPP__ __xlc__ __xlC__ __ibmxl__ _CRAYC _CRAY
    __SUNPRO_C __SUNPRO_CC __BORLANDC__ __WATCOMC__ __TINYC__ __FUJITSU __PATHCC__ __EMSCRIPTEN__
    _WIN32 _WIN64 WIN32 __WIN32__ __CYGWIN__ __MINGW32__ __MINGW64__ __APPLE__ __MACH__ __FreeBSD__ __NetBSD__
    __OpenBSD__ __DragonFly__ __ANDROID__ __sun __sun__ __hpux __sgi _AIX __bg__ __bgp__ __bgq__
    __i386__ __i386 __ia64__ __arm__ __aarch64__ __powerpc__ __powerpc64__ __ppc__ __ppc64__ __PPC__ __PPC64__
    __sparc__ __mips__ __riscv __s390x__ _M_X64 _M_AMD64 _M_IX86 _M_ARM64`),
]);

export function isPlatformMacro(name: string): boolean {
  return PLATFORM_MACROS.has(name) || /^(__clang|__INTEL_|_MSC_|__has_|__STDC_NO_|__GLIBC)/.test(name);
}

const SYSTEM_HEADERS = wordSet(`
  assert complex ctype errno fenv float inttypes iso646 limits locale math setjmp signal stdalign stdarg stdatomic
  stdbit stdbool stdckdint stddef stdint stdio stdlib stdnoreturn string tgmath threads time uchar wchar wctype
  aio cpio dirent dlfcn fcntl fmtmsg fnmatch ftw glob grp iconv langinfo libgen monetary mqueue ndbm netdb nl_types
  poll pthread pwd regex sched search semaphore spawn strings syslog tar termios ulimit unistd utime utmpx wordexp
  alloca endian execinfo features getopt malloc omp mpi packlift`);

export function isBuiltInHeader(name: string): boolean {
  const stem = name.replace(/\.h$/, "");
  return stem !== name && (SYSTEM_HEADERS.has(stem) || /^(sys|arpa|net|netinet)\/\w+$|^\w+intrin$/.test(stem));
}
