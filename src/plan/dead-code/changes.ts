/** What is being done to the statements of the functions that a rewrite touches. */
import type { Declarator, Expr, Stmt, Variable } from "../../ir/model.js";
import { allExpressions, mentionedVariables, ownExpressions, subexpressions, substatements } from "../../ir/walk.js";

/** New statements, as lines, in place of an old one. */
export interface Replacement {
  readonly lines: readonly string[];
  readonly uses: ReadonlySet<Variable>;
  readonly sets: readonly Variable[];
}

export interface Test {
  readonly text: string;
  readonly uses: ReadonlySet<Variable>;
}

export class Changes {
  /** Statements that are put under a test. */
  readonly kept = new Map<Stmt, { readonly test: string; readonly otherwise: readonly string[] }>();
  /** Statements that go, with or without something in their place. */
  readonly gone = new Map<Stmt, Replacement | undefined>();
  /** Declarators that go, and those that keep their name but get another value or none. */
  readonly unused = new Set<Declarator>();
  readonly initials = new Map<Declarator, Replacement>();
  /** Statements that only looked after a variable that is no longer used. */
  readonly idle = new Set<Stmt>();
  /** Locals that are no longer read, but whose initialiser or stores have to stay. */
  readonly unread = new Set<Variable>();
  /** Arguments that a rewritten call no longer has, and what its statement reads now. */
  readonly dropped = new Set<Expr>();
  readonly added = new Map<Stmt, ReadonlySet<Variable>>();
  /** The variables that some removed code mentioned. Only their leftovers are cleaned up. */
  readonly touched = new Set<Variable>();

  isGone(statement: Stmt): boolean {
    return this.gone.has(statement) || this.idle.has(statement);
  }

  /** The statements that are left, outermost first. */
  surviving(root: Stmt): Stmt[] {
    return this.isGone(root) ? [] : [root, ...substatements(root).flatMap((each) => this.surviving(each))];
  }

  /** The parts of an expression that are left. */
  expressions(root: Expr): Expr[] {
    if (this.dropped.has(root)) return [];
    return allExpressions(root).some((each) => this.dropped.has(each))
      ? subexpressions(root).flatMap((each) => this.expressions(each))
      : [root];
  }

  mentions(root: Expr): Variable[] {
    return this.expressions(root).flatMap(mentionedVariables);
  }

  /** The expressions that are left in a statement itself. */
  ownExpressions(statement: Stmt): readonly Expr[] {
    if (statement.kind !== "declare") return ownExpressions(statement).flatMap((each) => this.expressions(each));
    const declarators = statement.declarators
      .filter((each) => !this.unused.has(each))
      .map((each) => (this.initials.has(each) ? { ...each, initial: undefined } : each));
    return ownExpressions({ ...statement, declarators }).flatMap((each) => this.expressions(each));
  }
}
