import type { Condition } from "../symbolic/build.js";
import type { Poly } from "../symbolic/poly.js";

/** Puts values into the source language's words, for messages. The analysis itself prints nothing. */
export interface Wording {
  /** The name of the transfer's buffer. */
  readonly buffer: string;
  argument(position: number | undefined): string;
  number(value: Poly): string;
  condition(condition: Condition): string;
  /** The name of the array that an address is in. */
  array(address: Poly): string;
  /** Whether code in front of the call can compute the value. */
  canWrite(value: Poly): boolean;
}
