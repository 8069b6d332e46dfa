/**
 * The last check before any edit. For a few small inputs, it runs the original loop and the edited text, and compares
 * the addresses that the first copies with the type map that the second builds. Neither side comes from the layout.
 */
import { hasPeer } from "../facts/peers.js";
import type { Frame, Visit } from "../facts/trace/events.js";
import type { Unit } from "../ir/model.js";
import { contains } from "../ir/walk.js";
import type { Shape } from "../layout/lift/site.js";
import type { Condition } from "../symbolic/build.js";
import { NoValue } from "../symbolic/evaluate.js";
import { compare, untested, type Verdict } from "./compare.js";
import { runOriginal, type Subject } from "./original.js";
import { afterEdits, type Edit, newCodeAt, withHelper } from "./reread.js";
import { sampleFor } from "./samples.js";
import { placesOf, Start } from "./start.js";
import { Names, type World } from "./world.js";
import { NewCodeMachine } from "./written.js";

export interface Rewritten {
  readonly site: Subject & { readonly shape: Shape };
  /** What the new code checks or assumes, also for the call's other buffer. Samples are chosen to meet them. */
  readonly checks: readonly Condition[];
  /** With "loop", a pack, an unpack or one merged transfer stands where the loop stood. */
  readonly replaces: "call" | "loop";
  /** The original statement whose place the new code takes. */
  readonly visit: Visit;
  /** The call is in this helper, which the new code hands its layout to. */
  readonly helper?: Frame;
}

export type { Verdict };

const SAMPLES = 2;
/** For copies under different conditions, which one sample may not all reach. */
const MOST_SAMPLES = 3;
const ATTEMPTS_PER_KIND = 5;
/** Each is tried if those before it show nothing. A call may never have a peer, and a mere assumption never hold. */
const KINDS = [
  { meetsChecks: true, asBuilt: false },
  { meetsChecks: true, asBuilt: true },
  { meetsChecks: false, asBuilt: false },
  { meetsChecks: false, asBuilt: true },
];

/** `edits` are all those of the rewrite, and `reread` gives a unit as they leave it. */
export function validate(rewritten: Rewritten, edits: readonly Edit[], reread: (unit: Unit) => Unit): Verdict {
  const { site, checks, replaces, visit, helper } = rewritten;
  const own = newCodeAt(visit, site.trace, edits, reread(visit.frame.definition.unit));
  const code =
    helper && typeof own !== "string"
      ? withHelper(own, helper, site.transfer.call, reread(helper.definition.unit))
      : own;
  if (typeof code === "string") return { kind: "differs", detail: code };
  const { span } = site.transfer.call;
  const range = afterEdits(contains(visit.statement.span, span) ? span : visit.statement.span, edits);
  const loops = placesOf(site.moves);
  const place = loops.find((each) => replaces === "loop" && each.visit === visit) ?? { visit, aligned: (poly) => poly };
  const verdictIn = (world: World): Verdict => {
    const start = new Start(world, site.trace, place, loops);
    const { written, guessed, isPrefix } = new NewCodeMachine(start, code, site, range);
    if (!written) return untested("the new code stops before its call");
    const copied = runOriginal(site, start, loops);
    const verdict = compare(site, start, copied, { ...written, isPrefix }, replaces === "loop");
    const isDoubtful = verdict.kind === "differs" && (guessed || start.guessed || copied.guessed);
    return isDoubtful ? untested(`${verdict.detail}, for values that had to be guessed`) : verdict;
  };

  const names = new Names(site.trace);
  const wanted = new Set(site.moves.map(({ write }) => write.guard.at(-1)?.key)).size > 1 ? MOST_SAMPLES : SAMPLES;
  let verdict = untested("no sample meets its conditions");
  for (let seed = 0, agreed = 0; seed < KINDS.length * ATTEMPTS_PER_KIND && agreed < wanted; seed++) {
    if (seed % ATTEMPTS_PER_KIND === 0 && agreed > 0) break;
    const { asBuilt = false, meetsChecks = false } = KINDS[Math.floor(seed / ATTEMPTS_PER_KIND)] ?? {};
    try {
      const world = sampleFor(site, meetsChecks ? [hasPeer(site.transfer), ...checks] : [], { names, seed, asBuilt });
      const own = world && verdictIn(world);
      if (own?.kind === "differs") return meetsChecks ? own : untested("no sample meets its checks");
      if (own?.kind === "agrees") agreed++;
      if (own && verdict.kind !== "agrees") verdict = own;
    } catch (error) {
      if (!(error instanceof NoValue)) throw error;
      if (verdict.kind !== "agrees") verdict = untested("an address or a size has no value");
    }
  }
  return verdict;
}
