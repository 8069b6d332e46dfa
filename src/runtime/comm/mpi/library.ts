/** Loads MPICH or Open MPI through koffi. They share function names, but no constants and no handle types. */
import { createRequire } from "node:module";
import type { ArrayKind } from "../../ts/arrays.js";
import type { Operation } from "../transport.js";

/** The part of koffi that is used. It is optional, so its own types may not be there. */
interface Koffi {
  load(path: string, options: { global: boolean }): SharedLibrary;
  address(pointer: unknown): bigint;
}

interface SharedLibrary {
  func(name: string, result: string, parameters: readonly string[]): (...values: unknown[]) => number;
  symbol(name: string, type: string): unknown;
}

export type Handle = number | bigint;

/** `p` is a pointer, `i` an int and `h` a handle. */
const SIGNATURES = {
  Init_thread: "ppip",
  Finalize: "",
  Abort: "hi",
  Comm_rank: "hp",
  Comm_size: "hp",
  Comm_set_errhandler: "hh",
  Error_string: "ipp",
  Isend: "pihiihp",
  Issend: "pihiihp",
  Improbe: "iihppp",
  Imrecv: "pihpp",
  Get_count: "php",
  Test: "ppp",
  Ibarrier: "hp",
  Ibcast: "pihihp",
  Iscatter: "pihpihihp",
  Igather: "pihpihihp",
  Iallgather: "pihpihhp",
  Ialltoall: "pihpihhp",
  Ireduce: "ppihhihp",
  Iallreduce: "ppihhhp",
} as const;

export type MpiFunction = keyof typeof SIGNATURES;

/** MPICH's value, and the name of Open MPI's symbol after `ompi_mpi_`. */
const CONSTANTS = {
  world: [0x44000000, "comm_world"],
  errorsReturn: [0x54000001, "errors_return"],
  byte: [0x4c00010d, "byte"],
  Int8Array: [0x4c000137, "int8_t"],
  Int16Array: [0x4c000238, "int16_t"],
  Int32Array: [0x4c000439, "int32_t"],
  BigInt64Array: [0x4c00083a, "int64_t"],
  Uint8Array: [0x4c00013b, "uint8_t"],
  Uint16Array: [0x4c00023c, "uint16_t"],
  Uint32Array: [0x4c00043d, "uint32_t"],
  BigUint64Array: [0x4c00083e, "uint64_t"],
  Float32Array: [0x4c00040a, "float"],
  Float64Array: [0x4c00080b, "double"],
  max: [0x58000001, "op_max"],
  min: [0x58000002, "op_min"],
  sum: [0x58000003, "op_sum"],
  product: [0x58000004, "op_prod"],
} as const;

type Constant = keyof typeof CONSTANTS;

const MPICH_FILES = ["libmpich.so.12", "libmpi.so.12", "libmpi.12.dylib"];
const OPEN_MPI_FILES = ["libmpi.so.40", "libmpi.40.dylib"];
const MAX_ERROR_BYTES = 1024;

export class MpiLibrary {
  readonly anySource: number;
  readonly anyTag = -1;
  /** Where the source is among the ints of a status. The tag follows it. */
  readonly sourceField: number;
  readonly #functions = new Map<string, (...values: unknown[]) => number>();
  readonly #handles = new Map<string, Handle>();

  constructor(koffi: Koffi, library: SharedLibrary) {
    const addressOf = (name: string): bigint => koffi.address(library.symbol(`ompi_mpi_${name}`, "int"));
    const isOpenMpi = attempt(() => addressOf("comm_world")) !== undefined;
    this.anySource = isOpenMpi ? -1 : -2;
    this.sourceField = isOpenMpi ? 0 : 2;
    const types: Record<string, string> = { p: "void *", i: "int", h: isOpenMpi ? "uintptr_t" : "int" };
    for (const [name, signature] of Object.entries(SIGNATURES)) {
      const parameters = Array.from(signature, (letter) => types[letter] as string);
      this.#functions.set(name, library.func(`MPI_${name}`, "int", parameters));
    }
    for (const [name, [value, symbol]] of Object.entries(CONSTANTS)) {
      this.#handles.set(name, isOpenMpi ? addressOf(symbol) : value);
    }
  }

  handle(name: Constant | Operation): Handle {
    return this.#handles.get(name) as Handle;
  }

  /** The MPI type of an array's elements, or `MPI_BYTE`. */
  typeOf(kind: ArrayKind | undefined): Handle {
    return this.handle((kind?.name ?? "byte") as Constant);
  }

  /** Throws the library's own description of an error. */
  call(name: MpiFunction, ...values: unknown[]): void {
    const code = this.#functions.get(name)?.(...values);
    if (code === 0) return;
    const [text, length] = [Buffer.alloc(MAX_ERROR_BYTES), new Int32Array(1)];
    this.#functions.get("Error_string")?.(code, text, length);
    throw new Error(`MPI_${name} failed: ${text.toString("utf8", 0, length[0])}`);
  }
}

function attempt<Value>(action: () => Value): Value | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

/** The library has to be the launcher's own, or each process would take itself for the only rank. */
function candidateFiles({ env }: NodeJS.Process): readonly string[] {
  if (env.PACKLIFT_MPI_LIBRARY) return [env.PACKLIFT_MPI_LIBRARY];
  if (env.OMPI_COMM_WORLD_SIZE !== undefined) return OPEN_MPI_FILES;
  if (env.PMI_RANK !== undefined) return MPICH_FILES;
  return env.PMIX_RANK === undefined ? [...MPICH_FILES, ...OPEN_MPI_FILES] : [...OPEN_MPI_FILES, ...MPICH_FILES];
}

/** Both libraries may load UCX, whose defaults do not suit a process that V8 lives in. */
function tameUcx({ env }: NodeJS.Process): void {
  // It tests its memory hooks by growing the heap by a page and shrinking it again. Where V8's code lies right above
  // the heap, in about one process of 200, the first step fails and the second unmaps live data.
  env.UCX_MEM_EVENTS ??= "no";
  // WebAssembly's bounds checks need V8's own handler for SIGSEGV.
  env.UCX_ERROR_SIGNALS ??= "SIGILL,SIGBUS,SIGFPE";
}

export function loadMpi(): MpiLibrary {
  tameUcx(process);
  let koffi: Koffi;
  try {
    koffi = createRequire(import.meta.url)("koffi") as Koffi;
  } catch (cause) {
    throw new Error("Running on MPI needs the koffi package. Install it with: npm install koffi", { cause });
  }
  const files = candidateFiles(process);
  for (const file of files) {
    // MPI's plug-ins look for its symbols in the global scope.
    const library = attempt(() => koffi.load(file, { global: true }));
    if (library !== undefined) return new MpiLibrary(koffi, library);
  }
  throw new Error(
    `No MPI library could be loaded (tried ${files.join(", ")}). Install MPICH or Open MPI, for example with ` +
      "apt-get install mpich or brew install open-mpi, or set PACKLIFT_MPI_LIBRARY to the path of its libmpi.",
  );
}
