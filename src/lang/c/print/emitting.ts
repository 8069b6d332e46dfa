import type { TextOf } from "./context.js";
import type { Caching } from "./mpi-target.js";

export interface Emitting {
  readonly target: "runtime" | "mpi";
  readonly caching: Caching;
  readonly textOf: TextOf;
  readonly read: (file: string) => string;
  /** Only whether the call can be written matters, not how well. */
  readonly trial?: boolean;
}
