/** Works out the new form of one MPI call, for the sites that are its buffers. */
import { isAbsolute, itemsOf, type Layout } from "../../../layout/ir.js";
import { variableCell } from "../../../facts/pointers/cells.js";
import type { Expr, Variable } from "../../../ir/model.js";
import { runtimeName } from "../../../ir/mpi.js";
import { allExpressions, mentionedVariables } from "../../../ir/walk.js";
import { completionCalls, isBlocking } from "../../../facts/requests.js";
import type { Shape, Site } from "../../../sites/site.js";
import { type AtomOf, operand } from "../../../symbolic/atom.js";
import { and, positive, TRUE } from "../../../symbolic/build.js";
import { inThisBuild } from "../../../symbolic/forms.js";
import { allAtoms, asNumber, equal, multiply, variesInLoops, ZERO } from "../../../symbolic/poly.js";
import { baseOf } from "../../../facts/trace/bases.js";
import { argument, type Call, factsAt } from "../../../facts/trace/events.js";
import { attempt, type Code, type Read, Unavailable, Unplaceable, word } from "../../text/code.js";
import { type CallPlace, isEditable } from "../../../sites/editable.js";
import { type Checking, writeChecks } from "./checks.js";
import { runtimeHeaders, spellerAtCall, type TextOf } from "./context.js";
import { type Caching, MpiTarget } from "./mpi-target.js";
import { perPeerArguments } from "./per-peer.js";
import { arrayName } from "./places.js";
import { RuntimeTarget } from "./runtime-target.js";
import { type Speller } from "./speller.js";
import type { Target } from "./target.js";
import { Writer } from "./writer.js";
import { faultTest } from "./faults.js";

const MAX_REPEATED_LENGTH = 50;

export interface Emitting {
  readonly target: "runtime" | "mpi";
  readonly caching: Caching;
  readonly staged: boolean;
  readonly textOf: TextOf;
  readonly read: (file: string) => string;
  /** Only whether the call can be written matters, not how well. */
  readonly trial?: boolean;
}

export interface NewCall {
  readonly name: string;
  /** `from` is the position of the argument whose place it takes, if there is one. */
  readonly arguments: readonly { readonly text: string; readonly from?: number }[];
  readonly before: readonly string[];
  readonly after: readonly string[];
  /** The arguments of the old call that are gone, and the variables that the new code reads. */
  readonly dropped: readonly Expr[];
  readonly uses: ReadonlySet<Variable>;
  readonly headers: ReadonlySet<string>;
  /** Calls that complete it, and so must go through the runtime too. */
  readonly completions: readonly Call[];
}

/** The runtime can only take a nonblocking transfer if it also sees every call that may complete it. */
export function completionsThroughRuntime({ trace, transfer, completion }: Site): readonly Call[] | undefined {
  if (!transfer.mpi.runtime) return undefined;
  if (isBlocking(transfer) || argument(transfer.call, "window")) return [];
  if (!completion) return undefined;
  const calls = completionCalls(trace, transfer).filter(({ order }) => order <= completion.order);
  const isHidden = trace.events.slice(transfer.order, completion.order).some((event) => {
    const request = baseOf(argument(transfer.call, "request") ?? ZERO);
    if (event.kind === "call") return /^MPI_(Cancel|Request_)/.test(event.name);
    return (
      event.kind === "opaque" &&
      (event.passed.some((each) => baseOf(each)?.key === request?.key) ||
        (event.inProject && trace.memory.isReachable(request)))
    );
  });
  return !isHidden && calls.every(({ expr, visit }) => expr.callee.exact && isEditable(trace, visit.frame))
    ? calls
    : undefined;
}

/** Whether a value is the same every time the call runs: set before any loop of `main`, or only ever given one number. */
function neverChanges({ trace, holders }: Speller, { variable, text, isPointer }: Read): boolean {
  if (isPointer || !text) return true;
  const held = holders.all.find((each) => each.variable === variable)?.value;
  if (held && trace.root.name === "main" && !variesInLoops(held)) return true;
  const ends = variable ? trace.flow.ends([variableCell(variable)]) : [];
  const values = new Set(
    ends.map((end) => (end.kind === "computed" && end.expr.kind === "integer" ? end.expr.value : undefined)),
  );
  return values.size === 1 && !values.has(undefined);
}

function shapeWord(layout: Layout): string {
  if (layout.kind === "vector") return asNumber(layout.blockLength) === 1 ? "column" : "blocks";
  return layout.kind === "hvector" ? "slab" : layout.kind === "contiguous" ? "run" : "layout";
}

/** A type that a call would spell out twice gets a name. */
function shareRepeatedTypes(replaced: Map<number, string[]>, writer: Writer, name: () => string): void {
  const texts = [...replaced.values()].flat();
  const repeated = texts.find(
    (text, i) =>
      /^pl_h?vector(?!.*pl_(listed|rows|zip|h?indexed))/.test(text) &&
      text.length > MAX_REPEATED_LENGTH &&
      texts.indexOf(text) < i,
  );
  if (repeated === undefined) return;
  const shared = name();
  writer.line(`MPI_Datatype ${shared} = ${repeated};`);
  for (const [position, own] of replaced)
    replaced.set(
      position,
      own.map((text) => (text === repeated ? shared : text)),
    );
}

export function rewriteCall(
  place: CallPlace,
  emitting: Emitting,
  fresh: (wanted: string) => string,
  checking: Omit<Checking, "canStage">,
): NewCall {
  const { sites } = checking;
  const [first] = sites;
  if (!first) throw new Error("a call has no site");
  const { trace, transfer } = first;
  const { call, mpi } = transfer;
  const groups = new Map<string, string>();
  const preamble: string[] = [];
  const groupValue = (what: string, comm: Code): string => {
    let name = groups.get(what + comm.text);
    if (name) return name;
    groups.set(what + comm.text, (name = fresh(`comm_${what}`)));
    const { program } = trace.flow;
    const isGrid = ["MPI_Graph_create", "MPI_Dist_graph_create", "MPI_Dist_graph_create_adjacent"].every(
      (each) => program.functionsMentioning(each).length === 0,
    );
    if (what === "neighbours" && (!isGrid || program.functionsMentioning("MPI_Cart_create").length === 0))
      throw new Unavailable("the number of neighbours");
    preamble.push(
      `int ${name};`,
      ...(what === "neighbours"
        ? [`MPI_Cartdim_get(${comm.text}, &${name});`, `${name} *= 2;`]
        : [`MPI_Comm_${what}(${comm.text}, &${name});`]),
    );
    return name;
  };
  const totals = new Map<string, Code>();
  const total = (sum: AtomOf<"sum">): Code => {
    const known = totals.get(sum.key);
    if (known) return known;
    const name = fresh("copied");
    const adder = new Writer({ ...writer.setting, speller: spellerAtCall(sites) });
    adder.line(`int ${name} = 0;`);
    adder.loop({ index: sum.binder, count: operand(sum, 1) }, () =>
      adder.line(`${name} += ${adder.number(operand(sum, 0))};`),
    );
    preamble.push(...adder.before);
    speller.reads.push(...adder.speller.reads);
    totals.set(sum.key, word(name, [{ text: name, isPointer: false, varies: false }]));
    return totals.get(sum.key) ?? word(name);
  };
  const speller: Speller = spellerAtCall(sites, { groupValue, total, trial: emitting.trial });
  const kept = new Set<number>();
  const original = (position: number): string => {
    const [expr, value = ZERO] = [call.expr.arguments[position], call.values[position]];
    if (!place.throughWrapper && expr) {
      kept.add(position);
      return emitting.textOf(expr.span);
    }
    const base = baseOf(value);
    if (mpi.roles[position] === "result" && base?.kind === "object" && !speller.holders.sees(base.variable))
      return "MPI_STATUS_IGNORE";
    const code = attempt(() => (base && expr?.type.kind !== "opaque" ? speller.pointer(value) : speller.code(value)));
    if (!code)
      throw new Unplaceable(
        `a call that needs ${expr ? emitting.textOf(expr.span) : "an argument"} from inside its wrapper`,
      );
    return speller.use(code);
  };
  let current = first;
  const datatype = (): string => original(current.transfer.side.type ?? 0);
  const writer: Writer = new Writer({ speller, facts: factsAt(call), datatype, fresh, mayFault: faultTest(sites) });
  const nameFor = (layout: Layout): string => {
    const array = arrayName(speller, itemsOf(layout).find(({ element }) => !element.inBuffer)?.at ?? ZERO);
    return `${/(\w+)\W*$/.exec(array.replace(/\[.*?\]/g, ""))?.[1] ?? "data"}_${shapeWord(layout)}`;
  };
  const target: Target =
    emitting.target === "runtime"
      ? new RuntimeTarget(writer)
      : new MpiTarget(writer, emitting.caching, nameFor, (read) => neverChanges(speller, read));
  const completions = emitting.target === "runtime" ? sites.map(completionsThroughRuntime) : [undefined];
  const throughRuntime = completions.every((each) => each !== undefined);
  writeChecks(writer, target, call, { ...checking, canStage: throughRuntime });

  const bufferArguments = (site: Site, { message, parts, fillsCount }: Shape): string[] => {
    current = site;
    const { layout, count } = message;
    const isPlain =
      layout.kind === "element" &&
      (parts?.kind !== "even" || site.facts.same(parts.stride, multiply(count, layout.element.size)));
    const { type, absolute } =
      parts?.kind === "even" && !isPlain ? target.resized(layout, count, parts.stride) : target.type(layout);
    const address = absolute ? "MPI_BOTTOM" : writer.address(layout, count);
    if (!isPlain) return [address, "1", type];
    // The user's count is kept, unless the loop computed it or two negative sizes could make it positive.
    const clamps = allAtoms([factsAt(call).simplify(count)]).filter(
      (atom) => atom.kind === "clamp" && asNumber(inThisBuild(operand(atom, 0))) === undefined,
    );
    const own = call.expr.arguments[site.transfer.side.count ?? 0];
    const keeps =
      fillsCount &&
      !layout.element.handle &&
      own &&
      !mentionedVariables(own).some((each) => speller.holders.avoid.has(each));
    if (!keeps) return [address, writer.exactCount(count), type];
    const text = original(site.transfer.side.count ?? 0);
    const signs = and(...clamps.slice(1).map((atom) => positive(operand(atom, 0))));
    return [address, clamps.length > 1 ? `${writer.test(signs)} ? ${text} : 0` : text, type];
  };
  const transfers = trace.transfers.filter((each) => each.call === call);
  const siteOf = (direction: string): Site | undefined =>
    sites.find((site) => site.transfer.side.direction === direction);
  const sideArguments = (direction: "send" | "receive"): string[] => {
    const site = siteOf(direction);
    const side = mpi.sides.find((each) => each.direction === direction);
    const shape = site?.shape;
    if (site && shape) {
      const { layout } = shape.message;
      const [address = "", count = "", type = ""] = writer.onlyUsedIf(site.usedWhen, layout, () =>
        bufferArguments(site, shape),
      );
      // Open MPI refuses a null buffer even with no peer. The runtime sees to that for its own types.
      const mayBeNull = !isAbsolute(layout) && baseOf(layout.at)?.kind !== "object" && /^[^&]|NULL$/.test(address);
      const needsZero =
        mayBeNull &&
        !equal(site.usedWhen, TRUE) &&
        side?.peer !== undefined &&
        (!throughRuntime || layout.kind === "element");
      return [address, needsZero ? `${writer.test(site.usedWhen)} ? ${count} : 0` : count, type];
    }
    return [side?.buffer, side?.count, side?.type].map((position) => original(position ?? 0));
  };

  let name = mpi.name;
  const replaced = new Map<number, string[]>();
  const replace = (positions: readonly (number | undefined)[], texts: readonly string[]): void => {
    const used = positions.filter((each) => each !== undefined);
    for (const [i, position] of used.entries())
      replaced.set(position, i === used.length - 1 ? texts.slice(i) : texts.slice(i, i + 1));
  };
  if (sites.some(({ shape }) => shape?.parts?.kind === "uneven")) {
    name = mpi.perPeerTypes ?? name;
    if (transfers.length < 2 || !isBlocking(transfer))
      throw new Unplaceable("a nonblocking call with a datatype for each rank");
    for (const each of transfers) {
      const { buffer, count, counts, offsets, type, direction } = each.side;
      current = siteOf(direction) ?? current;
      replace(
        [buffer, count, counts, offsets, type],
        perPeerArguments(writer, target, each, siteOf(direction), original),
      );
    }
  } else if (mpi.roles[0] === "both") {
    // One buffer cannot be two layouts, so the call becomes the one that has a buffer for each direction.
    name = mpi.name.replace("_replace", "");
    replace([0, 1, 2], sideArguments("send"));
    replaced.set(5, [...sideArguments("receive"), original(5)]);
  } else if (mpi.roles[0] === "shared") {
    const [atRoot, elsewhere] = [sideArguments("send"), sideArguments("receive")];
    const isRoot = transfers.find(({ side }) => side.activeAt === "root")?.guard.at(-1) ?? ZERO;
    const alternative = (text: string, position: number): string =>
      `${position === 0 ? "(void *)" : ""}${/\?|^\(char/.test(text) ? `(${text})` : text}`;
    const test = atRoot.join() === elsewhere.join() ? "" : writer.test(isRoot);
    replace(
      [0, 1, 2],
      atRoot.map((text, i) =>
        text === elsewhere[i] ? text : `${test} ? ${alternative(text, i)} : ${alternative(elsewhere[i] ?? "", i)}`,
      ),
    );
  } else {
    for (const {
      transfer: { side },
    } of sites)
      replace([side.buffer, side.count, side.type], sideArguments(side.direction));
  }

  const layout = first.shape?.message.layout;
  if (layout && emitting.target === "runtime") shareRepeatedTypes(replaced, writer, () => fresh(nameFor(layout)));
  const args = call.values.flatMap((_, position) =>
    (replaced.get(position) ?? [original(position)]).map((text, i, all) => ({
      text,
      from: i === all.length - 1 ? position : undefined,
    })),
  );
  const dropped = place.throughWrapper
    ? place.expr.arguments
    : call.expr.arguments.filter((_, position) => !kept.has(position));
  const touchedArguments = place.throughWrapper
    ? dropped
    : call.expr.arguments.filter((_, position) => replaced.has(position));
  if (
    touchedArguments
      .flatMap(allExpressions)
      .some((each) => each.kind === "assign" || (each.kind === "call" && hasEffects(place, call, trace)))
  )
    throw new Unplaceable("an argument with a side effect");
  const usesRuntime = (throughRuntime || call.name.startsWith("pl_")) && name !== mpi.perPeerTypes;
  return {
    name: usesRuntime ? runtimeName(name) : name,
    arguments: args,
    before: [...preamble, ...writer.before],
    after: writer.after,
    dropped,
    uses: new Set(speller.reads.flatMap(({ variable }) => variable ?? [])),
    headers: emitting.target === "runtime" ? runtimeHeaders(speller) : speller.headers,
    completions: usesRuntime ? completions.flatMap((each) => each ?? []) : [],
  };
}

/** Whether the statement does anything but read before it gets to the call. */
export const hasEffects = ({ visit }: CallPlace, call: Call, trace: Site["trace"]): boolean =>
  trace.events.slice(visit.before.order, call.order).some((event) => event.kind !== "read");
