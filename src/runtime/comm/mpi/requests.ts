/** MPI's pending requests, each with what to do when it completes. */
import type { MpiFunction, MpiLibrary } from "./library.js";

export interface Request {
  /** The rank that has to act for it to complete, if it is one. */
  readonly peer?: number;
  /** The number of collectives before it, if it is one. */
  readonly collective?: number;
  resolve(): void;
  reject(error: unknown): void;
}

interface Started {
  readonly handle: bigint;
  readonly request: Request;
  /** Keeps the buffers from the garbage collector while MPI has their addresses. */
  readonly values: readonly unknown[];
}

/** MPI counts in ints. */
export function checkCount(count: number): number {
  if (count < 2 ** 31) return count;
  throw new RangeError(`MPI cannot move ${count} elements in one call; split the data`);
}

export class Requests {
  #started: Started[] = [];
  /** Rejected, but MPI may still use their buffers. */
  readonly #abandoned: Started[] = [];
  readonly #handle = new BigInt64Array(1);
  readonly #done = new Int32Array(1);
  readonly #status = new Int32Array(8);

  constructor(private readonly mpi: MpiLibrary) {}

  get count(): number {
    return this.#started.length;
  }

  /** Calls a function whose last parameter is the request. */
  start(request: Request, name: MpiFunction, ...values: unknown[]): void {
    this.mpi.call(name, ...values, this.#handle);
    this.#started.push({ handle: this.#handle[0] as bigint, request, values });
  }

  /** Returns whether any has completed. */
  test(): boolean {
    const before = this.#started.length;
    this.#started = this.#started.filter(({ handle, request }) => {
      this.#handle[0] = handle;
      try {
        this.mpi.call("Test", this.#handle, this.#done, this.#status);
        if (this.#done[0] === 0) return true;
        request.resolve();
      } catch (error) {
        request.reject(error);
      }
      return false;
    });
    return this.#started.length < before;
  }

  /** Rejects each request that `errorFor` has an error for. */
  abandon(errorFor: (request: Request) => Error | undefined): void {
    this.#started = this.#started.filter((started) => {
      const error = errorFor(started.request);
      if (error === undefined) return true;
      this.#abandoned.push(started);
      started.request.reject(error);
      return false;
    });
  }
}
