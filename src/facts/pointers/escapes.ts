/**
 * Where the trail of a pointer ends. One that was lost, through a union, an integer, a copy of bytes or unknown code,
 * may point to anything whose address has escaped.
 */
import { cached, firstOf, memoisedByKey } from "../../collections.js";
import type { Expr, FunctionDef, Span, Variable } from "../../ir/model.js";
import { holdsRecord, mayHoldPointers, withoutCasts } from "../../ir/types.js";
import { allExpressions } from "../../ir/walk.js";
import {
  calledPointer,
  type Cell,
  containers,
  functionCell,
  isShared,
  lostCell,
  objectCell,
  valueCells,
} from "./cells.js";
import type { CallSite, Flow } from "./flow.js";
import type { Use } from "./usage.js";

/** Why two pointers that come from different places may be the same after all. */
export interface Doubt {
  readonly span: Span;
  /** It is in text that other settings of these macros compile. */
  readonly macros?: readonly string[];
}

export interface Pointer {
  readonly cells: readonly Cell[];
  /** The pointers to the record that it was read from. */
  readonly holders: readonly Cell[];
}

type Lost = Cell & { readonly kind: "lost" };

/** The address of a member without pointers leads to none of the record's. */
function mayLeadToPointers(value: Expr): boolean {
  const plain = withoutCasts(value);
  if (plain.kind === "binary") return [plain.left, plain.right].every(mayLeadToPointers);
  let place = plain.kind === "address" ? plain.operand : plain.type.kind === "array" ? plain : undefined;
  while (place?.kind === "element" && place.base.type.kind === "array") place = place.base;
  return place?.kind !== "member" || mayHoldPointers(place.type);
}

export class Escapes {
  private readonly spills = new Map<string, Span | undefined>();

  constructor(private readonly flow: Flow) {}

  between(a: Pointer, b: Pointer): Doubt | undefined {
    return (
      this.lostOnto(a, b) ?? this.lostOnto(b, a) ?? this.joinedInOtherBuilds(a, b) ?? this.joinedInOtherBuilds(b, a)
    );
  }

  private lostOnto(one: Pointer, other: Pointer): Doubt | undefined {
    const lost = this.lostIn(one);
    if (!lost) return undefined;
    const hasEscaped =
      (lost.foreign && other.cells.some(this.isGlobal)) || other.cells.some(this.escape) || this.lostIn(other);
    return hasEscaped ? { span: lost.span } : undefined;
  }

  lostIn({ cells, holders }: Pointer): Lost | undefined {
    return firstOf(cells, this.lost) ?? this.overwritten(holders);
  }

  private overwritten(holders: readonly Cell[]): Lost | undefined {
    const span = firstOf(holders, (holder) => this.spill(holder));
    return span && (lostCell(span) as Lost);
  }

  private readonly lost = memoisedByKey((cell: Cell): Lost | undefined => {
    const origins = this.flow.origins([cell]);
    const holdersOfSources = (each: Cell): Cell[] =>
      this.flow
        .sources(each)
        .flatMap(({ from, value, within }) => (from.kind === "field" && value ? holdersIn(value, within) : []));
    return (
      origins.find((each) => each.kind === "lost") ??
      this.overwritten(origins.flatMap((each) => [...storageOf(each), ...holdersOfSources(each)]))
    );
  });

  private readonly isGlobal = memoisedByKey((cell: Cell) => this.flow.aliases(cell).some(isExternalVariable));

  /** Where the memory that a cell points to is given away. */
  readonly escape = memoisedByKey((cell: Cell): Span | undefined => {
    const aliases = this.flow.aliases(cell);
    const given = aliases.flatMap((each) => this.flow.usesOf(each)).find((use) => this.flow.exposes(use));
    return given?.expr.span ?? this.spilledHolder(aliases);
  });

  /** Where memory that holds the value of one of these cells is given away, or handled as bytes. */
  spilledHolder(cells: readonly Cell[]): Span | undefined {
    const holdersOfCopies = (cell: Cell): Cell[] =>
      this.flow
        .copiesOf(cell)
        .flatMap(({ to, target, within }) => (to.kind === "field" && target ? containers(target, within) : []));
    return firstOf(
      cells.flatMap((cell) => [...storageOf(cell), ...holdersOfCopies(cell)]),
      (holder) => this.spill(holder),
    );
  }

  /** Where the pointers in the memory that a cell points to can be read or changed unseen. */
  private spill(holder: Cell): Span | undefined {
    if (this.spills.has(holder.key)) return this.spills.get(holder.key);
    const { flow } = this;
    const seen = new Map([[holder.key, holder]]);
    for (const each of seen.values()) {
      if (this.spills.has(each.key) && !this.spills.get(each.key)) continue;
      const origins = flow.origins([each]);
      const aliases = flow.spread(origins.filter(isShared), mayLeadToPointers);
      const span =
        this.spills.get(each.key) ??
        origins.find((origin) => origin.kind === "lost")?.span ??
        this.misuse(aliases.flatMap((alias) => flow.usesOf(alias)));
      if (span) return this.spills.set(holder.key, span).get(holder.key);
      for (const outer of aliases.flatMap(storageOf)) if (!seen.has(outer.key)) seen.set(outer.key, outer);
    }
    for (const key of seen.keys()) this.spills.set(key, undefined);
    return undefined;
  }

  private misuse(all: readonly Use[]): Span | undefined {
    const uses = all.filter(({ kind, expr }) => kind !== "read" && mayLeadToPointers(expr));
    const records = [
      ...new Map(uses.flatMap(({ as }) => (as?.kind === "record" ? [[as.name, as] as const] : []))).values(),
    ];
    const isOneRecord = records.some((outer) => records.every((inner) => holdsRecord(outer, inner)));
    return uses.find((use) => (use.as ? use.as.kind !== "record" || !isOneRecord : this.flow.exposes(use)))?.expr.span;
  }

  /** The texts for other builds that set a cell's value, or that hold calls which would. */
  private readonly setInOtherBuilds = memoisedByKey((cell: Cell) =>
    this.flow.origins([cell]).flatMap((origin) => {
      const owner = this.flow.parameterOf(origin)?.owner;
      const name = origin.kind === "object" ? undefined : nameOf(origin);
      const assignments =
        name === undefined ? [] : this.flow.inactiveMentions(origin).filter(({ text }) => text.assigned.has(name));
      const calls = owner ? this.flow.inactiveMentions(functionCell(owner.name)) : [];
      return [...assignments, ...calls].map((mention) => ({
        text: mention.text,
        // A caller's variable is not the parameter, even if it has its name.
        name: assignments.includes(mention) ? name : undefined,
        macros: this.flow.program.unpinned(mention.text.macros),
      }));
    }),
  );

  /** The macros whose other settings may make a call through a pointer run another function. */
  redirecting({ call, within }: CallSite): string[] {
    const setters = valueCells(calledPointer(call.callee), within).flatMap(this.setInOtherBuilds);
    return [...new Set(setters.flatMap(({ macros }) => macros))];
  }

  /** Text for another build that sets one pointer and names the other. */
  private joinedInOtherBuilds(one: Pointer, other: Pointer): Doubt | undefined {
    const setters = one.cells.flatMap(this.setInOtherBuilds).filter(({ macros }) => macros.length > 0);
    const names = setters.length > 0 ? other.cells.flatMap((cell) => this.flow.aliases(cell)).map(nameOf) : [];
    const found = setters.find(({ text, name }) =>
      names.some((each) => each !== undefined && each !== name && text.words.has(each)),
    );
    return found && { span: found.text.span, macros: found.macros };
  }
}

export const nameOf = (cell: Cell): string | undefined =>
  cell.kind === "field"
    ? cell.field
    : cell.kind === "object" || cell.kind === "pointee"
      ? nameOf(cell.of)
      : variableIn(cell)?.name;

const variableIn = (cell: Cell): Variable | undefined =>
  cell.kind === "object" ? variableIn(cell.of) : cell.kind === "variable" ? cell.variable : undefined;

const isExternalVariable = (cell: Cell): boolean => variableIn(cell)?.storage === "external";

/** The pointers to where a cell is stored. */
const storageOf = (cell: Cell): Cell[] =>
  cell.kind === "pointee" ? [cell.of] : cell.kind === "variable" || cell.kind === "field" ? [objectCell(cell)] : [];

/** The pointers to the records that a value was read from. */
const holdersIn = (value: Expr, within: FunctionDef): Cell[] =>
  allExpressions(value).flatMap((each) =>
    (each.kind === "member" && each.type.kind === "pointer") || (each === value && each.type.kind === "record")
      ? containers(each, within)
      : [],
  );

const known = new WeakMap<Flow, Escapes>();

export const escapesIn = (flow: Flow): Escapes => cached(known, flow, () => new Escapes(flow));
