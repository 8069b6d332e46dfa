/** All that the stages ask of a language. */
import type { Pins, Unit } from "../ir/model.js";
import type { Abilities } from "../prove/claim.js";
import type { TextEdit } from "../types.js";
import type { CallCode, Composer, LoopCode, Plan } from "./plan.js";

export type FileEdit = TextEdit & { readonly file: string };

export interface Language<NewCall extends CallCode = CallCode, NewLoop extends LoopCode = LoopCode> extends Abilities {
  /** For one plan, since it hands out names. */
  composer(): Composer<NewCall, NewLoop>;
  /** One set of edits that serves every configuration, if there is one. */
  print(builds: readonly { unit: Unit; pins: Pins; plan: Plan<NewCall, NewLoop> }[]): FileEdit[] | undefined;
  /** The unit as the edits leave it. */
  reread(unit: Unit, edits: readonly FileEdit[]): Unit;
}
