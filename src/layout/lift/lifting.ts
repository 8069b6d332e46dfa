/** What lifting one transfer works from, and adds its findings to. */

import type { Transfer } from "../../facts/trace/events.js";
import type { Trace } from "../../facts/trace/trace.js";
import type { Condition } from "../../symbolic/build.js";
import type { Facts } from "../../symbolic/facts.js";
import type { Range } from "../arrange.js";
import type { Names } from "./names.js";
import type { Misfit } from "./site.js";

export interface Lifting {
  readonly trace: Trace;
  readonly transfer: Transfer;
  readonly names: Names;
  facts: Facts;
  readonly misfits: Misfit[];
  /** Conditions that the rewritten code must check. */
  readonly needs: Condition[];
  activeWhen?: Condition;
  /** That `activeWhen` holds at the ranks that MPI means. */
  rootCheck?: Condition;
  unprovedTail?: Range;
}
