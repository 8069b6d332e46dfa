/**
 * The last check before any edit. For a few small inputs, it runs the original loop and the edited text, and compares
 * the addresses that the first copies with the type map that the second builds. Neither side comes from the layout.
 */
import type { Visit } from "../facts/trace/events.js";
import type { Span, Unit } from "../ir/model.js";
import { INT } from "../ir/types.js";
import { contains } from "../ir/walk.js";
import type { Shape } from "../layout/lift/site.js";
import { unitsOf } from "../sites/pairing.js";
import type { Condition } from "../symbolic/build.js";
import { NoValue } from "../symbolic/evaluate.js";
import { copiesIn, mismatch } from "./compare.js";
import { type Copy, runOriginal, type Subject, withRowsJoined } from "./original.js";
import { afterEdits, type Edit, type NewCode, newCodeAt } from "./reread.js";
import { elementSizeIn, sampleFor } from "./samples.js";
import { type Place, Start } from "./start.js";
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
}

export type Verdict = { readonly kind: "agrees" } | { readonly kind: "differs" | "untested"; readonly detail: string };

const SAMPLES = 2;
/** For copies under different conditions, which one sample may not all reach. */
const MOST_SAMPLES = 3;
const ATTEMPTS_PER_KIND = 5;
/** Each is tried if those before it show nothing. A check that only makes the runtime buffer its data may never hold. */
const KINDS = [
  { meetsChecks: true, asBuilt: false },
  { meetsChecks: true, asBuilt: true },
  { meetsChecks: false, asBuilt: false },
  { meetsChecks: false, asBuilt: true },
];
/** How much of the message is compared if the new code's loops were cut short. */
const PREFIX_BYTES = 256;

const untested = (detail: string): Verdict => ({ kind: "untested", detail });

/** The part of the buffer that each message of the original call took. */
function partsOf({ transfer }: Subject, start: Start, size: number, messages: number): Omit<Copy, "data">[] {
  const { call, side, address, count, parts } = transfer;
  const entry = (table: number | undefined, rank: number): number =>
    start.memory(start.value(call.values[table ?? -1]) + rank * start.world.constants.size(INT), false) * size;
  const bytes = (start.value(count) * size * (parts ? start.value(parts) : 1)) / messages;
  return Array.from({ length: messages }, (_, rank) =>
    side.counts === undefined
      ? { buffer: start.value(address) + rank * bytes, bytes }
      : { buffer: start.value(address) + entry(side.offsets, rank), bytes: entry(side.counts, rank) },
  );
}

function compareIn(world: World, { site, replaces, visit }: Rewritten, code: NewCode, range: Span): Verdict {
  const { trace, transfer, moves } = site;
  const units = unitsOf(moves).map((unit): Place => {
    const move = moves.find(({ loops, write }) => (loops[0]?.visit ?? write.visit) === unit);
    return { visit: unit, aligned: move?.aligned ?? ((poly) => poly) };
  });
  const place = units.find((unit) => replaces === "loop" && unit.visit === visit) ?? { visit, aligned: (poly) => poly };
  const start = new Start(world, trace, place, units);
  const [datatype, size] = [start.value(transfer.datatype), elementSizeIn(world, site)];
  const sizeOf = (handle: number): number => {
    const element = world.choices.names.elements.get(handle);
    return handle === datatype ? size : element ? world.constants.size(element) : NaN;
  };

  const machine = new NewCodeMachine(start, code, site, range, sizeOf);
  if (!machine.written) return untested("the new code stops before its call");
  const { messages, buffer } = machine.written;
  const copied = runOriginal(
    site,
    units.map((unit) => new Start(world, trace, unit, units)),
    sizeOf,
  );
  const parts = partsOf(site, start, size, messages.length);
  const copies = withRowsJoined(site, start, copied.copies, parts[0]?.bytes ?? NaN);
  if (copies.some(({ buffer, data, bytes }) => Number.isNaN(buffer + data + bytes))) throw new NoValue();
  const differs = (detail: string): Verdict =>
    machine.guessed || start.guessed || copied.guessed
      ? untested(`a condition has no value, or ${detail}`)
      : { kind: "differs", detail };

  let shown = 0;
  for (const [rank, message] of messages.entries()) {
    const first = replaces === "loop" ? (buffer ?? 0) : (parts[rank]?.buffer ?? NaN);
    const end = copies.reduce((most, { buffer, bytes }) => Math.max(most, buffer + bytes - first), 0);
    const expected = replaces === "loop" ? end : (parts[rank]?.bytes ?? NaN);
    if (Number.isNaN(message.size + first + expected)) throw new NoValue();
    // A receive that is given less room than its loop reads keeps the loop's size.
    const isShort =
      !site.sends && !transfer.parts && expected < message.size && (copied.isPrefix || end === message.size);
    const isSizeKnown = !machine.isPrefix && !(copied.isPrefix && replaces === "loop");
    if (copies.length > 0 && isSizeKnown && message.size !== expected && !isShort)
      return differs(`the message has ${message.size} bytes, not ${expected}`);
    const own = copiesIn(copies, first, Math.min(message.size, machine.isPrefix ? PREFIX_BYTES : Infinity));
    if (replaces === "loop" && !machine.isPrefix && own.length < copies.length) return differs("a copy is left out");
    const found = copies.length > 0 && mismatch(message, first, own, !copied.isPrefix && !machine.isPrefix);
    if (found) return differs(found);
    shown += own.length;
  }
  return shown > 0 ? { kind: "agrees" } : untested("the loop copies nothing");
}

/** `edits` are all those of the rewrite, and `reread` gives a unit as they leave it. */
export function validate(rewritten: Rewritten, edits: readonly Edit[], reread: (unit: Unit) => Unit): Verdict {
  const { site, checks, visit } = rewritten;
  const code = newCodeAt(visit, site.trace, edits, reread(visit.frame.definition.unit));
  if (typeof code === "string") return { kind: "differs", detail: code };
  const { span } = site.transfer.call;
  const range = afterEdits(contains(visit.statement.span, span) ? span : visit.statement.span, edits);
  const names = new Names();
  const wanted = new Set(site.moves.map(({ write }) => write.guard.at(-1)?.key)).size > 1 ? MOST_SAMPLES : SAMPLES;
  let verdict = untested("no sample meets its conditions");
  for (let seed = 0, agreed = 0; seed < KINDS.length * ATTEMPTS_PER_KIND && agreed < wanted; seed++) {
    if (seed % ATTEMPTS_PER_KIND === 0 && agreed > 0) break;
    const { asBuilt = false, meetsChecks = false } = KINDS[Math.floor(seed / ATTEMPTS_PER_KIND)] ?? {};
    try {
      const world = sampleFor(site, meetsChecks ? checks : [], { names, seed, asBuilt });
      const own = world && compareIn(world, rewritten, code, range);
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
