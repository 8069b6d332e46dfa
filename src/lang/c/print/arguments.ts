/** Writes the buffer, count and datatype arguments of one call. */
import { variableCell } from "../../../facts/pointers/cells.js";
import { baseOf } from "../../../facts/trace/bases.js";
import { type Call, factsAt, type Transfer } from "../../../facts/trace/events.js";
import type { Side } from "../../../ir/routines.js";
import { mentionedVariables } from "../../../ir/walk.js";
import { isAbsolute, itemsOf, type Layout } from "../../../layout/ir.js";
import type { ShapedSite, Site } from "../../../layout/lift/site.js";
import type { CallStep } from "../../../plan/steps.js";
import type { Fix } from "../../../prove/verdict.js";
import { writtenAt } from "../../../sites/call-place.js";
import { operand } from "../../../symbolic/atom.js";
import { and, positive, TRUE } from "../../../symbolic/build.js";
import { inThisBuild } from "../../../symbolic/forms.js";
import { allAtoms, asNumber, equal, multiply, variesInLoops, ZERO } from "../../../symbolic/poly.js";
import { attempt, type Read, Unplaceable } from "../../text/code.js";
import { usedWhere } from "./checks.js";
import { spellerAtCall } from "./context.js";
import type { Emitting } from "./emitting.js";
import { faultTest } from "./faults.js";
import { MpiTarget } from "./mpi-target.js";
import { perPeerArguments, tableArguments } from "./per-peer.js";
import { arrayName } from "./places.js";
import { Preamble } from "./preamble.js";
import { RuntimeTarget } from "./runtime-target.js";
import type { Speller } from "./speller.js";
import type { Target } from "./target.js";
import { Writer } from "./writer.js";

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

export const isBuffered = ({ form }: Fix, { route }: CallStep): boolean => form === "buffered" && route === "runtime";

export class Arguments {
  readonly writer: Writer;
  readonly target: Target;
  readonly preamble: Preamble;
  /** The positions of the arguments whose text is used again. */
  readonly kept = new Set<number>();
  private readonly call: Call;
  private readonly speller: Speller;
  /** The site whose datatype the elements have. */
  private current: Site;

  constructor(
    private readonly step: CallStep,
    private readonly emitting: Emitting,
    fresh: (wanted: string) => string,
  ) {
    const sites = step.fixes.map(({ site }) => site);
    this.current = step.fixes[0].site;
    this.call = this.current.transfer.call;
    this.preamble = new Preamble(sites, fresh);
    const speller = (this.speller = spellerAtCall(sites, {
      groupValue: (what, comm) => this.preamble.groupValue(what, comm),
      total: (sum) => this.preamble.total(sum, this.writer),
      trial: emitting.trial,
    }));
    const datatype = (): string => this.original(this.current.transfer.side.type ?? 0);
    this.writer = new Writer({
      speller,
      facts: factsAt(writtenAt(this.current.trace, this.call)),
      datatype,
      fresh,
      mayFault: faultTest(sites),
    });
    this.target =
      emitting.target === "runtime"
        ? new RuntimeTarget(this.writer)
        : new MpiTarget(
            this.writer,
            emitting.caching,
            (layout) => this.nameFor(layout),
            (read) => neverChanges(speller, read),
          );
  }

  nameFor(layout: Layout): string {
    const array = arrayName(this.speller, itemsOf(layout).find(({ element }) => !element.inBuffer)?.at ?? ZERO);
    return `${/(\w+)\W*$/.exec(array.replace(/\[.*?\]/g, ""))?.[1] ?? "data"}_${shapeWord(layout)}`;
  }

  /** An argument as it was, or as a wrapper's caller would say it. */
  original(position: number): string {
    const { call, speller, emitting } = this;
    const [expr, value = ZERO] = [call.expr.arguments[position], call.values[position]];
    if (!this.step.place.throughWrapper && expr) {
      this.kept.add(position);
      return emitting.textOf(expr.span);
    }
    const base = baseOf(value);
    if (call.mpi?.roles[position] === "status" && base?.kind === "object" && !speller.holders.sees(base.variable))
      return "MPI_STATUS_IGNORE";
    const code = attempt(() => (base && expr?.type.kind !== "opaque" ? speller.pointer(value) : speller.code(value)));
    if (!code)
      throw new Unplaceable(
        `a call that needs ${expr ? emitting.textOf(expr.span) : "an argument"} from inside its wrapper`,
      );
    return speller.use(code);
  }

  private fixOf(direction: Side["direction"]): Fix | undefined {
    return this.step.fixes.find(({ site }) => site.transfer.side.direction === direction);
  }

  /** The three arguments of one direction, converted or not. */
  side(direction: Side["direction"]): string[] {
    const { writer, step } = this;
    const fix = this.fixOf(direction);
    const side = this.call.mpi?.sides.find((each) => each.direction === direction);
    if (!fix) return [side?.buffer, side?.count, side?.type].map((position) => this.original(position ?? 0));
    const usedWhen = usedWhere(fix.site);
    const { layout } = fix.site.shape.message;
    const { kind } = fix.site.shape.parts ?? {};
    if (kind === "displaced" || kind === "turns") {
      this.current = fix.site;
      return writer.onlyUsedIf(usedWhen, layout, () => tableArguments(writer, this.target, fix.site));
    }
    const [address = "", count = "", type = ""] = writer.onlyUsedIf(usedWhen, layout, () => this.converted(fix.site));
    // Open MPI refuses a null buffer even with no peer. The runtime sees to that for its own types.
    const mayBeNull =
      !isAbsolute(layout) && baseOf(layout.at)?.kind !== "object" && !/^&\w+\[[1-9]\d*\]$/.test(address);
    const needsZero =
      mayBeNull &&
      !equal(fix.site.usedWhen, TRUE) &&
      side?.peer !== undefined &&
      (step.route === "mpi" || layout.kind === "element");
    const isMarked = isBuffered(fix, step) && !step.place.helper;
    return [address, needsZero ? writer.orZero(usedWhen, count) : count, isMarked ? `pl_buffered(${type})` : type];
  }

  /** The tables of a collective that takes one datatype for each rank. */
  perPeer(transfer: Transfer): string[] {
    const site = this.fixOf(transfer.side.direction)?.site;
    this.current = site ?? this.current;
    return perPeerArguments(this.writer, this.target, transfer, site, (position) => this.original(position));
  }

  private converted(site: ShapedSite): string[] {
    const { writer, target, call } = this;
    const { message, parts, fillsCount } = site.shape;
    const { layout, count } = message;
    this.current = site;
    const isPlain =
      layout.kind === "element" &&
      (parts?.kind !== "even" || site.facts.same(parts.stride, multiply(count, layout.element.size)));
    const { type, absolute } =
      parts?.kind === "even" && !isPlain ? target.resized(layout, count, parts.stride) : target.type(layout);
    const address = absolute ? "MPI_BOTTOM" : writer.address(layout, count);
    if (!isPlain) return [address, "1", type];
    // The user's count is kept, unless the loop computed it or two negative sizes could make it positive.
    const own = call.expr.arguments[site.transfer.side.count ?? 0];
    const keeps =
      fillsCount &&
      !layout.element.handle &&
      own &&
      !mentionedVariables(own).some((each) => this.speller.holders.avoid.has(each));
    if (!keeps) return [address, writer.exactCount(count), type];
    const clamps = allAtoms([this.writer.setting.facts.simplify(count)]).filter(
      (atom) => atom.kind === "clamp" && asNumber(inThisBuild(operand(atom, 0))) === undefined,
    );
    const text = this.original(site.transfer.side.count ?? 0);
    const signs = and(...clamps.slice(1).map((atom) => positive(operand(atom, 0))));
    return [address, clamps.length > 1 ? writer.orZero(signs, text) : text, type];
  }
}
