/** Finds the variables that only their own upkeep still mentions: set-up, allocation, its check, clearing and freeing. */
import type { Declarator, Expr, FunctionDef, Stmt, Variable } from "../../ir/model.js";
import { addressedVariable, assignedVariables } from "../../ir/registers.js";
import { allocatesThrough, routineOf } from "../../ir/routines.js";
import { calleeName, withoutCasts } from "../../ir/types.js";
import { allStatements, arrayLengths, mentionedVariables, substatements } from "../../ir/walk.js";
import type { Changes } from "./changes.js";
import type { Purity } from "./purity.js";
import { canGo } from "./sweep.js";

/** Code that has no purpose once `variable` is unused. */
interface Upkeep {
  readonly variable: Variable;
  readonly node: Stmt | Declarator;
  readonly mentions: readonly Variable[];
  /** It touches or checks the memory, so it can only go if the variable has that memory to itself. */
  readonly needsOwnership: boolean;
  /** Where it points the variable: at new memory, at none, or into that of other variables. */
  readonly points?: "new" | "nowhere" | readonly Variable[];
}

const named = (expr: Expr | undefined): Variable | undefined => {
  const plain = expr && withoutCasts(expr);
  return plain?.kind === "variable" ? plain.variable : undefined;
};

const isNull = (expr: Expr): boolean => {
  const plain = withoutCasts(expr);
  return plain.kind === "integer" && plain.value === 0;
};

/** The pointer that `!p` or `p == NULL` tests. */
function testedForNull(test: Expr): Expr | undefined {
  if (test.kind === "unary" && test.operator === "!") return test.operand;
  if (test.kind !== "binary" || test.operator !== "==") return undefined;
  return isNull(test.right) ? test.left : isNull(test.left) ? test.right : undefined;
}

const alternatives = (test: Expr): Expr[] =>
  test.kind === "binary" && test.operator === "||" ? [test.left, test.right].flatMap(alternatives) : [test];

export class UnusedVariables {
  private readonly upkeep: Upkeep[] = [];
  private readonly used = new Set<Variable>();
  /** Checks such as `if (!a || !b)`, which can go when all that they test can. */
  private readonly sharedChecks: { statement: Stmt; variables: Variable[]; mentions: Variable[] }[] = [];

  constructor(
    private readonly changes: Changes,
    private readonly purity: Purity,
  ) {}

  markUsed(variables: Iterable<Variable>): void {
    for (const variable of variables) this.used.add(variable);
  }

  /** `earlier` are the statements before it in its block. */
  scan(statement: Stmt, within: FunctionDef, mayGo = true, earlier: readonly Stmt[] = []): void {
    const { changes } = this;
    this.markUsed(changes.gone.get(statement)?.uses ?? []);
    this.markUsed(changes.gone.get(statement)?.sets ?? []);
    if (changes.isGone(statement)) return;
    this.markUsed(changes.added.get(statement) ?? []);
    if (statement.kind === "declare")
      return statement.declarators.forEach((each) =>
        this.scanDeclarator(each, within, mayGo && statement.exact && !statement.definesType),
      );
    if (mayGo && canGo(statement) && !changes.added.has(statement) && this.scanUpkeep(statement, within, earlier))
      return;
    this.markUsed(
      statement.kind === "unknown" ? statement.mentions : changes.ownExpressions(statement).flatMap(mentionedVariables),
    );
    const children = substatements(statement);
    for (const [i, child] of children.entries()) {
      const before =
        child.kind === "if" && statement.kind !== "if" && statement.kind !== "loop" ? children.slice(0, i) : [];
      this.scan(child, within, statement.kind !== "loop" || child !== statement.init, before);
    }
  }

  private scanDeclarator(declarator: Declarator, within: FunctionDef, mayGo: boolean): void {
    if (this.changes.unused.has(declarator)) return;
    const { variable } = declarator;
    const replaced = this.changes.initials.get(declarator);
    const initial = replaced ? undefined : declarator.initial;
    const mentions = [
      ...[...arrayLengths(variable.type), ...(initial ? [initial] : [])].flatMap((each) => this.changes.mentions(each)),
      ...(replaced?.uses ?? []),
    ];
    const points = initial ? this.pointsAt(initial, within) : "nowhere";
    if (mayGo && declarator.exact && points)
      this.upkeep.push({ variable, node: declarator, mentions, needsOwnership: false, points });
    else this.markUsed([variable, ...mentions]);
  }

  private pointsAt(value: Expr, within: FunctionDef): Upkeep["points"] {
    const plain = withoutCasts(value);
    if (plain.kind === "call" && this.purity.allocates(plain, within))
      return plain.arguments.every((each) => this.purity.isPure(each, within)) ? "new" : undefined;
    if (!this.purity.isPure(value, within)) return undefined;
    return isNull(value) || value.kind === "aggregate"
      ? "nowhere"
      : mentionedVariables(value).filter(({ type }) => type.kind !== "integer");
  }

  /** Whether the pointer is null after these statements only if memory ran out. */
  private isJustAllocated(variable: Variable, statements: readonly Stmt[]): boolean {
    const last = statements.findLast(
      (each) => each.kind === "case" || each.kind === "label" || assignedVariables(each).has(variable),
    );
    const nodes = last?.kind === "declare" ? last.declarators : last?.kind === "expression" ? [last] : [];
    return this.upkeep.some(
      (each) => each.variable === variable && each.points === "new" && nodes.some((node) => node === each.node),
    );
  }

  private scanUpkeep(statement: Stmt, within: FunctionDef, earlier: readonly Stmt[]): boolean {
    const mentions = allStatements(statement)
      .flatMap((each) => this.changes.ownExpressions(each))
      .flatMap(mentionedVariables);
    if (statement.kind === "expression") {
      const found = this.upkeepIn(statement.expression, within);
      if (found) this.upkeep.push({ ...found, node: statement, mentions });
      return found !== undefined;
    }
    if (statement.kind !== "if" || statement.otherwise) return false;
    const tested = alternatives(statement.test).map(testedForNull);
    const [first] = tested;
    const allocation =
      first && tested.length === 1 && withoutCasts(first).kind === "assign"
        ? this.upkeepIn(withoutCasts(first), within)
        : undefined;
    if (allocation?.points === "new") return this.upkeep.push({ ...allocation, node: statement, mentions }) > 0;
    const [body] =
      statement.then.kind === "block" && statement.then.body.length === 1 ? statement.then.body : [statement.then];
    const guarded =
      body?.kind === "expression" && this.purity.isPure(statement.test, within)
        ? this.upkeepIn(body.expression, within)
        : undefined;
    if (guarded) return this.upkeep.push({ ...guarded, node: statement, mentions }) > 0;
    const variables = tested.flatMap((each) => named(each) ?? []).filter((each) => this.isJustAllocated(each, earlier));
    if (
      variables.length < tested.length ||
      allStatements(statement).some((each) => this.changes.added.has(each) || each.kind === "label")
    )
      return false;
    this.sharedChecks.push({ statement, variables, mentions });
    return true;
  }

  private upkeepIn(
    expr: Expr,
    within: FunctionDef,
  ): Pick<Upkeep, "variable" | "needsOwnership" | "points"> | undefined {
    const pure = (exprs: readonly Expr[]): boolean => exprs.every((each) => this.purity.isPure(each, within));
    if (expr.kind === "assign") {
      const variable = named(expr.target);
      const points = this.pointsAt(expr.value, within);
      if (variable) return points && { variable, needsOwnership: false, points: expr.operator ? [variable] : points };
      const array = expr.target.kind === "element" ? named(expr.target.base) : undefined;
      return array && pure([expr.target, expr.value]) ? { variable: array, needsOwnership: true } : undefined;
    }
    if (expr.kind !== "call") return undefined;
    const name = calleeName(expr) ?? "";
    const result = expr.arguments[allocatesThrough(routineOf(expr))];
    const allocated = result && addressedVariable(result);
    if (allocated && pure(expr.arguments)) return { variable: allocated, needsOwnership: false, points: "new" };
    const [first, ...rest] = expr.arguments;
    const isCheck = name === "assert" && first?.kind === "binary" && first.operator === "!=" && isNull(first.right);
    const variable = named(isCheck ? first.left : first);
    const isUpkeep =
      name === "memset" ||
      name === "assert" ||
      (this.purity.frees(expr, within) && rest.every(({ type }) => type.kind === "integer"));
    return variable && variable.type.kind !== "integer" && isUpkeep && pure(rest)
      ? { variable, needsOwnership: true }
      : undefined;
  }

  /** Marks the upkeep of the largest set of candidates that nothing else needs. Returns whether there was any. */
  remove(candidates: Iterable<Variable>): boolean {
    const unused = new Set([...candidates].filter((variable) => !this.used.has(variable)));
    const owns = (variable: Variable): boolean => {
      const targets = this.upkeep
        .filter((each) => each.variable === variable)
        .flatMap(({ points }) => (points ? [points] : []));
      return (
        variable.type.kind === "array" ||
        targets.every(
          (points) =>
            typeof points === "string" ||
            (points.length > 0 &&
              points.every(
                (each) => unused.has(each) && (each === variable || each.type.kind === "array" || isAllocated(each)),
              )),
        )
      );
    };
    const isAllocated = (variable: Variable): boolean =>
      this.upkeep.some((each) => each.variable === variable && each.points === "new") &&
      this.upkeep.every((each) => each.variable !== variable || typeof each.points !== "object");
    for (let size = -1; size !== unused.size;) {
      size = unused.size;
      for (const { variable, mentions, needsOwnership } of this.upkeep) {
        if (needsOwnership && !owns(variable)) unused.delete(variable);
        if (!unused.has(variable)) for (const each of mentions) unused.delete(each);
      }
      for (const { variables, mentions } of this.sharedChecks)
        if (!variables.every((each) => unused.has(each) && isAllocated(each)))
          for (const each of mentions) unused.delete(each);
    }
    const going = [
      ...this.upkeep.filter(({ variable }) => unused.has(variable)),
      ...this.sharedChecks
        .filter(({ variables }) => variables.every((each) => unused.has(each)))
        .map(({ statement, mentions }) => ({ node: statement, mentions })),
    ];
    for (const { node, mentions } of going) {
      if ("variable" in node) this.changes.unused.add(node);
      else this.changes.idle.add(node);
      for (const each of mentions) this.changes.touched.add(each);
    }
    return going.length > 0;
  }
}
