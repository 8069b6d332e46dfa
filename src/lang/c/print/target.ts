import type { Layout } from "../../../layout/ir.js";
import type { Poly } from "../../../symbolic/poly.js";

/** A datatype in emitted code. An absolute one is used with `MPI_BOTTOM`, any other with its layout's address. */
export interface Typed {
  readonly type: string;
  readonly absolute: boolean;
}

/** How one kind of C output makes datatypes. */
export interface Target {
  /** A committed type for the layout, valid until the call has been made. */
  type(layout: Layout): Typed;
  /** The same, `count` times over, with its extent set to `stride` bytes. */
  resized(layout: Layout, count: Poly, stride: Poly): Typed;
  /** Stores a committed type in `slot`, for use with `MPI_BOTTOM` if `absolute`, and else at the layout's address. */
  store(slot: string, layout: Layout, count: Poly, absolute: boolean): void;
  /** Whether an absolute type costs no more than one with an offset. */
  readonly prefersAbsolute: boolean;
  /** The statement that gives back a type from `store`, if one is needed. */
  release(slot: string): string | undefined;
  /** Stops the program unless the condition holds. */
  require(holds: () => string, fails: () => string): void;
}
