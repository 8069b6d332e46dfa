/** Works out the new form of one MPI call, for the sites that are its buffers. */
import { isBlocking } from "../../../facts/requests.js";
import type { Call, Transfer } from "../../../facts/trace/events.js";
import type { Expr } from "../../../ir/model.js";
import { DETACHED_SEND, runtimeName, type Side } from "../../../ir/routines.js";
import { allExpressions } from "../../../ir/walk.js";
import type { Site } from "../../../layout/lift/site.js";
import type { CallCode } from "../../../plan/plan.js";
import { type CallStep, Unplannable } from "../../../plan/steps.js";
import { refusal } from "../../../prove/reasons.js";
import type { Fix } from "../../../prove/verdict.js";
import { bufferParameter, type CallPlace, canBeHanded } from "../../../sites/call-place.js";
import { ZERO } from "../../../symbolic/poly.js";
import { Unplaceable } from "../../text/code.js";
import { Arguments, isBuffered } from "./arguments.js";
import { writeChecks, type Written } from "./checks.js";
import { runtimeHeaders } from "./context.js";
import type { Emitting } from "./emitting.js";

export interface NewCall extends CallCode {
  readonly name: string;
  /** `from` is the position of the argument whose place it takes, if there is one. */
  readonly arguments: readonly { readonly text: string; readonly from?: number }[];
  /** For a call in a helper, these take the place of `arguments`. */
  readonly handed: readonly Handed[];
  readonly before: readonly string[];
  readonly after: readonly string[];
  readonly headers: ReadonlySet<string>;
  /** What to call its datatype, if that gets a name. */
  readonly typeName: () => string;
}

/** What a helper is given instead of the buffer at `position` among its parameters, or else after them all. */
export interface Handed {
  readonly position: number | undefined;
  readonly side: Side;
  readonly texts: readonly string[];
  readonly isBuffered: boolean;
}

/** The texts that stand in place of the argument at each position. */
type Replaced = Map<number, string[]>;

/** A broadcast has one buffer, which is the source at the root and the target elsewhere. */
function byRank(args: Arguments, transfers: readonly Transfer[]): string[] {
  const [atRoot, elsewhere] = [args.side("send"), args.side("receive")];
  const isRoot = transfers.find(({ side }) => side.activeAt === "root")?.guard.at(-1) ?? ZERO;
  const alternative = (text: string, position: number): string =>
    `${position === 0 ? "(void *)" : ""}${/\?|^\(char/.test(text) ? `(${text})` : text}`;
  const test = atRoot.join() === elsewhere.join() ? "" : args.writer.test(isRoot);
  return atRoot.map((text, i) =>
    text === elsewhere[i] ? text : `${test} ? ${alternative(text, i)} : ${alternative(elsewhere[i] ?? "", i)}`,
  );
}

/** The MPI function to call, and its new arguments. */
function replaceBuffers({ fixes }: CallStep, args: Arguments): { name: string; replaced: Replaced } {
  const { trace, transfer } = fixes[0].site;
  const { call, mpi } = transfer;
  const transfers = (): Transfer[] => trace.transfers.filter((each) => each.call === call);
  const replaced: Replaced = new Map();
  const replace = (positions: readonly (number | undefined)[], texts: readonly string[]): void => {
    const used = positions.filter((each) => each !== undefined);
    for (const [i, position] of used.entries())
      replaced.set(position, i === used.length - 1 ? texts.slice(i) : texts.slice(i, i + 1));
  };
  if (fixes.some(({ site }) => site.shape.parts?.kind === "uneven")) {
    if (transfers().length < 2 || !isBlocking(transfer))
      throw new Unplaceable("a nonblocking call with a datatype for each rank");
    for (const each of transfers()) {
      const { buffer, count, counts, offsets, type } = each.side;
      replace([buffer, count, counts, offsets, type], args.perPeer(each));
    }
    return { name: mpi.perPeerTypes ?? mpi.name, replaced };
  }
  if (mpi.roles[0] === "both") {
    // One buffer cannot be two layouts, so the call becomes the one that has a buffer for each direction.
    replace([0, 1, 2], args.side("send"));
    replaced.set(5, [...args.side("receive"), args.original(5)]);
    return { name: mpi.name.replace("_replace", ""), replaced };
  }
  if (mpi.roles[0] === "shared") replace([0, 1, 2], byRank(args, transfers()));
  else
    for (const { side } of fixes.map(({ site }) => site.transfer))
      replace(
        side.counts === undefined
          ? [side.buffer, side.count, side.type]
          : [side.buffer, side.counts, side.offsets, side.type],
        args.side(side.direction),
      );
  const isDisplaced = fixes.some(({ site }) => site.shape.parts?.kind === "displaced");
  return { name: (isDisplaced ? mpi.perPeerOffsets : undefined) ?? mpi.name, replaced };
}

function handedFor(fix: Fix, step: CallStep, replaced: Replaced): Handed {
  const { transfer } = fix.site;
  const { side, call } = transfer;
  const { name, parameters } = call.visit.frame.definition;
  const parameter = bufferParameter(transfer);
  if (!canBeHanded(transfer)) throw Unplannable.of([fix], refusal("shared-helper", call.span, name));
  const texts = [side.buffer, side.count, side.type].flatMap((position) => replaced.get(position ?? -1) ?? []);
  return { position: parameter && parameters.indexOf(parameter), side, texts, isBuffered: isBuffered(fix, step) };
}

export function rewriteCall(
  step: CallStep,
  emitting: Emitting,
  fresh: (wanted: string) => string,
  written: Written[],
): NewCall {
  const { place, fixes, route } = step;
  const { trace, transfer, shape } = fixes[0].site;
  const { call } = transfer;
  const args = new Arguments(step, emitting, fresh);
  const { writer } = args;
  writeChecks(writer, args.target, call, { ...step, canStage: route !== "mpi", written });
  const { name, replaced } = replaceBuffers(step, args);
  const texts = (place.helper ? [] : call.values).flatMap((_, position) =>
    (replaced.get(position) ?? [args.original(position)]).map((text, i, all) => ({
      text,
      from: i === all.length - 1 ? position : undefined,
    })),
  );

  const handed = place.helper ? fixes.map((fix) => handedFor(fix, step, replaced)) : [];
  const among = (test: (position: number) => boolean): readonly Expr[] =>
    place.helper
      ? handed.flatMap(({ position }) => place.expr.arguments[position ?? -1] ?? [])
      : place.throughWrapper
        ? place.expr.arguments
        : call.expr.arguments.filter((_, position) => test(position));
  const hasEffect = (expr: Expr): boolean =>
    expr.kind === "assign" || (expr.kind === "call" && hasEffects(place, call, trace));
  if (
    among((position) => replaced.has(position))
      .flatMap(allExpressions)
      .some(hasEffect)
  )
    throw new Unplaceable("an argument with a side effect");
  const usesRuntime =
    (route !== "mpi" || call.name.startsWith("pl_")) &&
    name !== transfer.mpi.perPeerTypes &&
    name !== transfer.mpi.perPeerOffsets;
  const before = [...args.preamble.lines, ...writer.before];
  const newTexts = [...before, ...[...replaced.values()].flat()];
  const needsHeader = emitting.target === "runtime" && (usesRuntime || newTexts.some((text) => /\bpl_/.test(text)));
  return {
    name: route === "detached" || transfer.mpi.detached ? DETACHED_SEND : usesRuntime ? runtimeName(name) : name,
    arguments: texts,
    handed,
    before,
    typeName: () => args.nameFor(shape.message.layout),
    after: writer.after,
    dropped: [
      ...among((position) => !args.kept.has(position)),
      ...(place.throughWrapper && !place.helper ? [place.expr.callee] : []),
    ],
    uses: new Set(writer.speller.reads.flatMap(({ variable }) => variable ?? [])),
    headers: needsHeader ? runtimeHeaders(writer.speller) : writer.speller.headers,
  };
}

/** Whether the statement does anything but read before it gets to the call. */
export const hasEffects = ({ visit, helper }: CallPlace, call: Call, trace: Site["trace"]): boolean =>
  trace.events.slice(visit.before.order, helper?.first ?? call.order).some((event) => event.kind !== "read");
