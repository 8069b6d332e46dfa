/** What `verify` takes and returns. */
import type { Finding } from "../types.js";

export interface VerifyOptions {
  /** Shell commands. They run in the copy of the working folder. */
  readonly build: string;
  readonly run: string;
  /** Files that the run writes, from the working folder. */
  readonly compare?: readonly string[];
  /** For each command, in seconds. */
  readonly timeout?: number;
  readonly cwd?: string;
  /** Stops the commands and removes the copy. `verify` then throws the signal's reason. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (step: string) => void;
}

export interface FixResult {
  readonly finding: Finding;
  readonly result: "same" | "differs" | "not-run";
  /** How often the original ran the site, on all ranks together. */
  readonly calls: number;
  /** Microseconds a call, packing and waiting included. */
  readonly before: number | null;
  readonly after: number | null;
  /** The first difference, why there is no verdict, or what could not be compared. */
  readonly detail?: string;
}

export interface Verification {
  readonly fixes: readonly FixResult[];
  /** Some fix has no verdict because two runs of the original disagree at its site. */
  readonly isInconclusive: boolean;
  readonly notes: readonly string[];
}
