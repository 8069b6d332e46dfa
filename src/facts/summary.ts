/** What a function and its callees do to memory, worked out once and in terms of its parameters. */
import { distinct } from "../collections.js";
import type { Expr, ExprOf, FunctionDef, Member, Type } from "../ir/model.js";
import { registersOf } from "../ir/registers.js";
import { holdsOn, readsThrough, roleAt, type Routine, routineOf, writesThrough } from "../ir/routines.js";
import { calleeName, enclosingMember, isInUnion, isPlace, pointee, typeName, withoutCasts } from "../ir/types.js";
import { allExpressions, allStatements, ownExpressions, subexpressions, unreadPart } from "../ir/walk.js";
import { escapesIn } from "./pointers/escapes.js";
import type { Flow } from "./pointers/flow.js";
import { perProgram } from "./program.js";
import { type Root, type Roots, rootsIn } from "./roots.js";

export interface Effect {
  readonly root: Root;
  readonly writes: boolean;
  /** Undefined for bytes. */
  readonly type: Type | undefined;
  readonly member: Member | undefined;
  readonly expr: Expr;
}

export interface Summary {
  readonly effects: readonly Effect[];
  /** The positions of the pointers that it stores or gives away. */
  readonly escaping: ReadonlySet<number>;
  /** The memory that it hands to MPI as buffers, its own included. */
  readonly buffers: readonly Root[];
  /** Those of MPI, and those that stop the program. */
  readonly routines: ReadonlySet<Routine>;
  /** It has a statement that may be part of a packing loop. */
  readonly copies: boolean;
  readonly runsUnknownCode: boolean;
  /** It is too large, recursive or unreadable, so it may do more than this says. */
  readonly isPartial: boolean;
  /** The macros whose other settings may make it do something else. */
  readonly macros: ReadonlySet<string>;
  /** In statements, with its callees. */
  readonly size: number;
}

const MAX_SIZE = 4000;
const MAX_EFFECTS = 500;

const isPrivate = (root: Root): boolean =>
  root.kind === "fresh" ||
  (root.kind === "object" && (root.variable.storage === "local" || root.variable.storage === "parameter"));

class Summariser implements Summary {
  readonly effects: Effect[] = [];
  readonly escaping = new Set<number>();
  readonly buffers: Root[] = [];
  readonly routines = new Set<Routine>();
  readonly macros = new Set<string>();
  copies = false;
  runsUnknownCode = false;
  /** Until it is finished, which is what a recursive call finds. */
  isPartial = true;
  size = 0;
  private readonly known = new Set<string>();
  private readonly roots: Roots;
  private isWhole = true;

  constructor(
    private readonly within: FunctionDef,
    private readonly flow: Flow,
  ) {
    this.roots = rootsIn(within, flow.program);
  }

  run(): void {
    const { within } = this;
    const statements = allStatements(within.body);
    this.size = statements.length;
    this.dependOn(within.configuredBy);
    for (const statement of statements) {
      for (const expr of ownExpressions(statement)) this.expression(expr);
      if (statement.kind === "unknown") this.isWhole = false;
      if (statement.kind === "configured") this.dependOn(statement.macros);
      if (statement.kind === "return" && statement.value) this.escape(statement.value);
      for (const { variable, initial } of statement.kind === "declare" ? statement.declarators : [])
        if (initial && !registersOf(within).has(variable)) this.escape(initial);
    }
    for (const [position, parameter] of within.parameters.entries())
      if (!registersOf(within).has(parameter)) this.escaping.add(position);
    this.isPartial = !this.isWhole || this.size > MAX_SIZE || this.effects.length > MAX_EFFECTS;
  }

  private dependOn(macros: Iterable<string>): void {
    for (const macro of this.flow.program.unpinned(macros)) this.macros.add(macro);
  }

  private touch(roots: readonly Root[], { writes, type, member, expr }: Omit<Effect, "root">): void {
    for (const root of roots) {
      const key = `${root.key} ${writes} ${type && typeName(type)} ${writes && member?.field}`;
      if (isPrivate(root) || this.known.has(key)) continue;
      this.known.add(key);
      this.effects.push({ root, writes, type, member, expr });
    }
  }

  private escape(value: Expr): void {
    for (const root of this.roots.of(value)) if (root.kind === "parameter") this.escaping.add(root.position);
  }

  private access(place: Expr, writes: boolean): void {
    if (place.kind === "variable" && place.variable.storage !== "static" && place.variable.storage !== "external")
      return;
    const type = isInUnion(place) ? undefined : place.type;
    this.touch(this.roots.ofPlace(place), { writes, type, member: type && enclosingMember(place), expr: place });
  }

  private expression(expr: Expr, isRead = true): void {
    if (isPlace(expr) && isRead && expr.type.kind !== "array") this.access(expr, false);
    if (expr.kind === "unknown") this.isWhole = false;
    if (expr.kind === "call") this.call(expr);
    if (expr.kind === "aggregate") for (const { value } of expr.items) this.escape(value);
    if (expr.kind === "cast" && expr.type.kind === "integer") this.escape(expr.operand);
    if (expr.kind === "assign") {
      const { target, value } = expr;
      this.access(target, true);
      if (
        target.kind !== "variable" ||
        target.type.kind !== "pointer" ||
        !registersOf(this.within).has(target.variable)
      )
        this.escape(value);
      this.copies ||= target.kind !== "variable" && allExpressions(value).some(isPlace);
    }
    for (const child of subexpressions(expr)) this.expression(child, child !== unreadPart(expr));
  }

  private call(call: ExprOf<"call">): void {
    const { within, flow } = this;
    if (this.size > MAX_SIZE) return;
    const name = calleeName(call);
    const own = name === undefined ? undefined : flow.program.resolve(name, within.unit);
    const row = own ? undefined : routineOf(call);
    if (row) return this.libraryCall(call, row);
    const callees = name === undefined ? flow.callees({ call, within }) : own && [own];
    for (const callee of callees ?? []) this.instantiate(summaryOf(callee, flow), call, callee.parameters.length);
    if (callees && name === undefined) this.dependOn(escapesIn(flow).redirecting({ call, within }));
    if (callees) return;
    this.runsUnknownCode = true;
    for (const argument of call.arguments) this.escape(argument);
  }

  private libraryCall(call: ExprOf<"call">, row: Routine): void {
    if (row.isMpi || row.stops) this.routines.add(row);
    this.copies ||= row.copies !== undefined || /^MPI_(Un)?pack/i.test(row.name);
    this.runsUnknownCode ||= row.roles.includes("calls");
    for (const [position, expr] of call.arguments.entries()) {
      const [role, roots, held] = [roleAt(row, position), this.roots.of(expr), pointee(withoutCasts(expr).type)];
      const access = {
        type: held?.kind === "float" || held?.kind === "opaque" ? held : undefined,
        member: undefined,
        expr,
      };
      if ((readsThrough(role) && row.returns !== "resized") || role === "in")
        this.touch(roots, { ...access, writes: false });
      if (writesThrough(role) || role === "frees") this.touch(roots, { ...access, writes: true });
      if (holdsOn(role) || row.roles.includes("calls") || (row.returns && position === 0)) this.escape(expr);
      if (row.sides.some(({ buffer }) => buffer === position)) this.buffers.push(...roots);
    }
  }

  private instantiate(callee: Summary, call: ExprOf<"call">, parameters: number): void {
    const passed = call.arguments.map((each) => (each.type.kind === "record" ? [] : this.roots.of(each)));
    const here = (root: Root): readonly Root[] => {
      if (root.kind === "parameter") return passed[root.position] ?? [];
      if (root.kind !== "loaded" || root.under === undefined) return [root];
      const [table] = passed[root.under] ?? [];
      const under = table?.kind === "parameter" ? table.position : table?.kind === "loaded" ? table.under : undefined;
      return [{ ...root, under, name: table?.name ?? root.name }];
    };
    for (const effect of callee.effects) this.touch(here(effect.root), effect);
    for (const [position, argument] of call.arguments.entries())
      if (callee.escaping.has(position) || position >= parameters) this.escape(argument);
    this.buffers.splice(
      0,
      Infinity,
      ...distinct([...this.buffers, ...callee.buffers.filter((root) => !isPrivate(root)).flatMap(here)]),
    );
    for (const row of callee.routines) this.routines.add(row);
    for (const macro of callee.macros) this.macros.add(macro);
    this.copies ||= callee.copies;
    this.runsUnknownCode ||= callee.runsUnknownCode;
    this.isWhole &&= !callee.isPartial;
    this.size += callee.size;
  }
}

const summaries = perProgram<Summary>();

export function summaryOf(definition: FunctionDef, flow: Flow): Summary {
  const all = summaries(flow.program);
  const known = all.get(definition);
  if (known) return known;
  const summary = new Summariser(definition, flow);
  all.set(definition, summary);
  summary.run();
  return summary;
}
