/** What one function does with values: where it copies them, and how it uses them. A pointer that goes anywhere else is exposed. */
import { IN_PLACE } from "../../ir/datatypes.js";
import type { Expr, ExprOf, FunctionDef, RecordType, Stmt, Type, Variable } from "../../ir/model.js";
import {
  bufferArguments,
  holdsOn,
  readsThrough,
  roleAt,
  type Routine,
  routineOf,
  writesThrough,
} from "../../ir/routines.js";
import {
  BYTE,
  calleeName,
  INT,
  isAggregate,
  isByte,
  isInUnion,
  isPlace,
  mayHoldPointers,
  pointee,
  typeName,
  UNTYPED,
  withoutCasts,
} from "../../ir/types.js";
import {
  allExpressions,
  allStatements,
  expressionKey,
  ownExpressions,
  spanKey,
  subexpressions,
  substatements,
  unreadPart,
} from "../../ir/walk.js";
import {
  calledPointer,
  type Cell,
  containers,
  fieldCell,
  lostCell,
  makesPointer,
  objectCell,
  placeCells,
  pointeeCells,
  returnCell,
  valueCells,
  variableCell,
} from "./cells.js";

export interface Edge {
  readonly from: Cell;
  readonly to: Cell;
  readonly value?: Expr;
  /** The place that is assigned. */
  readonly target?: Expr;
  readonly within: FunctionDef;
  /** One of a run of assignments that only makes some places trade values. */
  readonly swaps?: boolean;
}

export interface Use {
  readonly cell: Cell;
  readonly expr: Expr;
  readonly within: FunctionDef;
  /**
   * `read` is of the memory that the cell points to, `viewed` reads or writes it as the type `as`, and `exposed` hands
   * the pointer to something that is not followed.
   */
  readonly kind: "read" | "viewed" | "exposed" | "argument" | "callee";
  readonly as?: Type;
  readonly call?: ExprOf<"call">;
  readonly position?: number;
}

export interface Usage {
  readonly edges: readonly Edge[];
  readonly uses: readonly Use[];
  readonly calls: readonly ExprOf<"call">[];
  readonly locals: readonly Variable[];
}

function plainAssignment(statement: Stmt): { target: string; value: Expr } | undefined {
  const last = statement.kind === "declare" ? statement.declarators.at(-1) : undefined;
  if (last?.initial) return { target: last.variable.id, value: last.initial };
  const expr = statement.kind === "expression" ? statement.expression : undefined;
  return expr?.kind === "assign" && !expr.operator
    ? { target: expressionKey(expr.target), value: expr.value }
    : undefined;
}

/** The right-hand sides in runs such as `t = a; a = b; b = t`. */
function swappedValues(statements: readonly Stmt[]): Expr[] {
  const steps = statements.map(plainAssignment);
  return steps.flatMap((first, start) => {
    const run: Expr[] = [];
    let wanted = first?.target;
    for (const step of steps.slice(start, start + 8)) {
      if (!step || step.target !== wanted) break;
      run.push(step.value);
      wanted = expressionKey(withoutCasts(step.value));
      if (wanted === first?.target) return run.length > 2 ? run : [];
    }
    return [];
  });
}

/** Whether C gives an integer, or some of an array of them, a zero that the source does not show. */
function startsWithZeros({ type, storage }: Variable, initial: Expr | undefined): boolean {
  if ((type.kind === "array" ? type.of : type).kind !== "integer") return false;
  if (type.kind !== "array" || initial?.kind !== "aggregate") return !initial && storage !== "local";
  const length = type.length?.kind === "constant" ? type.length.definition : type.length;
  return type.length !== undefined && !(length?.kind === "integer" && length.value <= initial.items.length);
}

const isNumber = ({ kind }: Type): boolean => kind === "integer" || kind === "float";
const pointsTo = (expr: Expr): Type | undefined => pointee(withoutCasts(expr).type);
const wholeVariable = (variable: Variable): Cell[] => [variableCell(variable), objectCell(variableCell(variable))];

/** Whether reading memory as this type can show or change a pointer that was stored in it as another. */
const showsPointers = (type: Type): boolean =>
  type.kind === "integer" ? type.bits === 8 || type.bits === 64 : type.kind === "record" && mayHoldPointers(type);

class Collector implements Usage {
  readonly edges: Edge[] = [];
  readonly uses: Use[] = [];
  readonly calls: ExprOf<"call">[] = [];
  readonly locals: Variable[] = [];
  private readonly swapped: ReadonlySet<Expr>;

  constructor(
    private readonly within: FunctionDef,
    statements: readonly Stmt[],
  ) {
    this.swapped = new Set(statements.flatMap((statement) => swappedValues(substatements(statement))));
    for (const statement of statements) this.statement(statement);
  }

  private cells(expr: Expr): Cell[] {
    return valueCells(expr, this.within);
  }

  private use(
    cells: readonly Cell[],
    kind: Use["kind"],
    expr: Expr,
    more?: Pick<Use, "as" | "call" | "position">,
  ): void {
    const { within } = this;
    for (const cell of cells)
      this.uses.push({ cell, kind, expr, within, as: more?.as, call: more?.call, position: more?.position });
  }

  private copy(sources: readonly Cell[], targets: readonly Cell[], value?: Expr, target?: Expr): void {
    const [{ within }, swaps] = [this, value && this.swapped.has(value)];
    for (const to of targets) for (const from of sources) this.edges.push({ from, to, value, target, within, swaps });
  }

  private statement(statement: Stmt): void {
    const { within } = this;
    for (const expr of ownExpressions(statement)) this.expression(expr);
    if (statement.kind === "return" && statement.value)
      this.store([returnCell(within)], within.returns, statement.value);
    if (statement.kind === "unknown") this.expression({ ...statement, type: UNTYPED });
    if (statement.kind !== "declare") return;
    for (const { variable, initial, span } of statement.declarators) {
      const [{ type }, cells] = [variable, [variableCell(variable)]];
      if (variable.storage === "local") this.locals.push(variable);
      if (initial) this.store(cells, type, initial, { kind: "variable", variable, type, span, exact: false });
      if (startsWithZeros(variable, initial))
        this.store(cells, INT, { kind: "integer", value: 0, type: INT, span, exact: false });
    }
  }

  private expression(expr: Expr, isRead = true): void {
    const { within } = this;
    if (isPlace(expr) && isRead && expr.type.kind !== "array") this.use(containers(expr, within), "read", expr);
    if (expr.kind === "element" && expr.base.type.kind === "pointer" && showsPointers(expr.type))
      this.use(this.cells(expr.base), "viewed", expr, { as: expr.type });
    if (expr.kind === "call") this.call(expr);
    if (expr.kind === "cast") this.cast(expr);
    if (expr.kind === "unknown") this.use(expr.mentions.flatMap(wholeVariable), "exposed", expr);
    if (expr.kind === "aggregate" && expr.type.kind === "record") this.store([], expr.type, expr);
    else if (expr.kind === "aggregate")
      for (const { value } of expr.items) if (pointee(value.type)) this.use(this.cells(value), "exposed", value);
    if (expr.kind === "assign") this.assign(expr);
    const unread = unreadPart(expr);
    for (const child of subexpressions(expr)) this.expression(child, child !== unread);
  }

  private assign(expr: ExprOf<"assign">): void {
    const { target, operator, value } = expr;
    if (operator && expr.type.kind !== "integer") return;
    this.store(placeCells(target, this.within), target.type, operator ? { ...expr, kind: "literal" } : value, target);
    if (isInUnion(target) && !isNumber(value.type)) this.use(this.cells(value), "exposed", value);
  }

  private cast(expr: ExprOf<"cast">): void {
    const [from, to] = [pointee(expr.operand.type), pointee(expr.type)];
    if (from && expr.type.kind === "integer" && expr.type.bits === 64)
      this.use(this.cells(expr.operand), "exposed", expr);
    if (from && to && [from.kind, to.kind].sort().join() === "pointer,record")
      this.use(this.cells(expr.operand), "viewed", expr, { as: BYTE });
  }

  private store(targets: readonly Cell[], type: Type, value: Expr, target?: Expr): void {
    if (value.kind === "aggregate" && isAggregate(type)) {
      for (const { field, value: item } of value.items) {
        const member = type.kind === "record" ? type.fields.find(({ name }) => name === field) : undefined;
        if (member) this.store([fieldCell(type, member.name)], member.type, item, target);
        else if (
          type.kind === "array" &&
          (item.kind === "aggregate" || !isAggregate(type.of) || isAggregate(item.type))
        )
          this.store(targets, type.of, item, target);
        else if (target) this.use(containers(target, this.within), "viewed", item, { as: BYTE });
        const isFollowed = member ? !member.overlaid : type.kind === "array" && !isAggregate(type.of);
        if (!isFollowed && pointee(item.type)) this.use(this.cells(item), "exposed", item);
      }
    } else if (type.kind === "record") this.copyRecord(type, value, target);
    else if (type.kind !== "float" && type.kind !== "array") {
      this.copy(
        [...this.cells(value), ...(makesPointer(value, type) ? [lostCell(value.span)] : [])],
        targets,
        value,
        target,
      );
      if (type.kind === "integer" && type.bits === 64 && pointee(value.type))
        this.use(this.cells(value), "exposed", value);
    }
  }

  /** The copy's pointers are the original's. */
  private copyRecord(type: RecordType, value: Expr, target?: Expr): void {
    const isUnknown = value.kind === "unknown";
    for (const field of isUnknown || isPlace(withoutCasts(value)) ? type.fields : []) {
      const cell = fieldCell(type, field.name);
      if (field.type.kind === "record") this.copyRecord(field.type, value, target);
      else if (mayHoldPointers(field.type)) this.copy(isUnknown ? this.cells(value) : [cell], [cell], value, target);
    }
  }

  private call(call: ExprOf<"call">): void {
    this.calls.push(call);
    const row = routineOf(call);
    if (calleeName(call) === undefined) this.use(this.cells(calledPointer(call.callee)), "callee", call, { call });
    const [to, from] = (row?.copies ?? []).map((position) => call.arguments[position]);
    const isCopyOfOneType = to && from && this.copyBytes(to, from);
    // A wrapper's untyped buffer may be given the same.
    const isInPlace = bufferArguments(call).some(
      (buffer) =>
        allExpressions(buffer).some((each) => expressionKey(each) === IN_PLACE) ||
        (buffer.kind === "variable" && pointee(buffer.type)?.kind === "void" && row?.sides[0]?.peer === undefined),
    );
    for (const [position, argument] of call.arguments.entries()) {
      if (isNumber(argument.type)) continue;
      if (!row) this.use(this.cells(argument), "argument", argument, { call, position });
      else this.libraryArgument(call, row, position, argument, isInPlace, isCopyOfOneType === true);
    }
  }

  private libraryArgument(
    call: ExprOf<"call">,
    row: Routine,
    position: number,
    argument: Expr,
    isInPlace: boolean,
    isFollowed: boolean,
  ): void {
    const [role, cells, held] = [roleAt(row, position), this.cells(argument), pointsTo(argument)];
    const printsAddress =
      position >= row.roles.length - 1 && row.arguments.endsWith("read...") && held !== undefined && !isByte(held);
    if (holdsOn(role) || /^call/.test(role) || (role !== "-" && row.roles.includes("calls")) || printsAddress)
      this.use(cells, "exposed", argument, { call, position });
    if ((readsThrough(role) && !holdsOn(role) && row.returns !== "resized") || (isInPlace && role === "in"))
      this.use(cells, "read", argument, { call });
    else if (position === 0 && (row.returns === "argument" || row.returns === "resized"))
      this.use(cells, "viewed", argument, { call });
    if (role === "allocates:lent") this.use(pointeeCells(cells), "exposed", argument, { call, position });
    if (role === "gives") this.copy([lostCell(call.span)], pointeeCells(cells));
    const movesBytes =
      /^(in|out|both|shared|read|result|update)$/.test(role) && !row.fills && row.returns !== "resized";
    if (movesBytes && !isFollowed && held && (held.kind === "void" || mayHoldPointers(held)))
      this.use(cells, "viewed", argument, { as: BYTE });
    const isResult = withoutCasts(argument).kind === "address" || row.name === "MPI_Cart_shift";
    if (
      isResult &&
      writesThrough(role) &&
      !role.startsWith("allocates") &&
      held &&
      held.kind !== "float" &&
      !isAggregate(held)
    )
      this.copy([{ kind: "result", call, key: `o:${spanKey(argument.span)}` }], pointeeCells(cells));
  }

  /** Returns whether both sides have one type, so that the edges say all that the copy does. */
  private copyBytes(target: Expr, source: Expr): boolean {
    const type = pointsTo(source);
    if (!type || !(mayHoldPointers(type) || type.kind === "integer")) return false;
    const element = (base: Expr): Expr => ({
      ...base,
      kind: "element",
      base,
      index: { ...base, kind: "integer", value: 0, type: INT },
      type,
    });
    this.store(pointeeCells(this.cells(target)), type, element(source), element(target));
    return type.kind !== "array" && typeName(pointsTo(target) ?? UNTYPED) === typeName(type);
  }
}

export const usageOf = (within: FunctionDef, statements: readonly Stmt[] = allStatements(within.body)): Usage =>
  new Collector(within, statements);
