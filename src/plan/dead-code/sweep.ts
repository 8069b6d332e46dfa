/**
 * One backward pass over a function that decides, from which registers are still needed, whether each packing loop can
 * go, has to leave its counters behind, or can only lose its copies. Stores that fed nothing but removed code go too.
 */
import type { Program } from "../../facts/program.js";
import type { Expr, FunctionDef, InactiveText, Stmt, StmtOf, Variable } from "../../ir/model.js";
import { belongsToLoop, isOpenMp, makesPrivateCopies } from "../../ir/pragmas.js";
import { assignedVariables } from "../../ir/registers.js";
import { allStatements, mentionedVariables, ownExpressions, substatements } from "../../ir/walk.js";
import type { Changes, Replacement, Test } from "./changes.js";
import type { Purity } from "./purity.js";

/** A statement that does nothing but copy for converted sites, and set registers. */
export interface Doomed {
  /** It holds a copy that no smaller statement does. */
  readonly isLeaf: boolean;
  /** Statements that give these registers the values that they have after it. */
  settle(variables: readonly Variable[]): Replacement | undefined;
  /** It stays under this test, and what `settle` gives runs in its place otherwise. */
  readonly keptIf?: Test;
}

export class CannotRemove extends Error {
  constructor(readonly statement: Stmt) {
    super("a copy cannot be removed");
  }
}

type Live = ReadonlySet<Variable>;

interface Jumps {
  readonly break: Live;
  readonly continue: Live;
  readonly cases?: Set<Variable>;
}

const union = (...sets: readonly Iterable<Variable>[]): Set<Variable> => new Set(sets.flatMap((set) => [...set]));

export const canGo = (statement: Stmt): boolean => statement.exact && statement.pragmas.every(belongsToLoop);

export const openText = (program: Program, texts: readonly InactiveText[]): InactiveText[] =>
  texts.filter(({ macros }) => program.unpinned(macros).length > 0);

export class Sweep {
  private readonly labels = new Map<string, Live>();

  constructor(
    private readonly definition: FunctionDef,
    private readonly doomed: ReadonlyMap<Stmt, Doomed>,
    private readonly changes: Changes,
    private readonly purity: Purity,
  ) {}

  run(): void {
    this.list(this.definition.body.body, new Set(), { break: new Set(), continue: new Set() });
  }

  private list(statements: readonly Stmt[], after: Live, jumps: Jumps): Live {
    return statements.reduceRight((live, statement) => this.statement(statement, live, jumps), after);
  }

  private expression(expr: Expr | undefined, after: Live): Live {
    if (!expr) return after;
    if (expr.kind === "binary" && expr.operator === ",")
      return this.expression(expr.left, this.expression(expr.right, after));
    if (expr.kind !== "assign" || expr.operator || expr.target.kind !== "variable")
      return union(after, this.changes.mentions(expr));
    const { variable } = expr.target;
    return this.expression(expr.value, new Set([...after].filter((each) => each !== variable)));
  }

  private statement(statement: Stmt, after: Live, jumps: Jumps, mayGo = true): Live {
    const { changes } = this;
    changes.gone.delete(statement);
    if (changes.idle.has(statement)) return after;
    const doomed = this.doomed.get(statement);
    if (doomed && statement.kind === "declare") return this.declaration(statement, doomed, after);
    const needed = doomed ? [...assignedVariables(statement)].filter((each) => after.has(each)) : [];
    const isThreaded = needed.length > 0 && allStatements(statement).some(({ pragmas }) => pragmas.some(isOpenMp));
    const replacement = doomed && mayGo && canGo(statement) && !isThreaded ? doomed.settle(needed) : undefined;
    if (replacement && doomed?.keptIf) {
      const uses = union(doomed.keptIf.uses, replacement.uses);
      changes.kept.set(statement, { test: doomed.keptIf.text, otherwise: replacement.lines });
      changes.added.set(statement, uses);
      return union(this.keep(statement, after, jumps), after, uses);
    }
    if (replacement) {
      changes.gone.set(statement, replacement.lines.length > 0 ? replacement : undefined);
      return union(
        [...after].filter((each) => !replacement.sets.includes(each)),
        replacement.uses,
      );
    }
    if (doomed?.isLeaf) throw new CannotRemove(statement);
    const survivors = statement.pragmas.some(makesPrivateCopies) ? after : [];
    const before = union(this.keep(statement, after, jumps), changes.added.get(statement) ?? [], survivors);
    if (!mayGo || !canGo(statement) || !(this.isLeftOver(statement, after) || this.onlySkips(statement, after)))
      return before;
    changes.gone.set(statement, undefined);
    return after;
  }

  private declaration(statement: StmtOf<"declare">, doomed: Doomed, after: Live): Live {
    const [only, ...others] = statement.declarators.filter(
      ({ initial }) => initial && !this.purity.isPure(initial, this.definition),
    );
    const replacement =
      only?.exact && others.length === 0 ? doomed.settle(after.has(only.variable) ? [only.variable] : []) : undefined;
    if (!only || !replacement) throw new CannotRemove(statement);
    this.changes.initials.set(only, replacement);
    return union(
      [...after].filter((each) => each !== only.variable),
      replacement.uses,
      this.changes.ownExpressions(statement).flatMap(mentionedVariables),
    );
  }

  /** A store that nothing reads any more, or a loop or test with nothing left in it. */
  private isLeftOver(statement: Stmt, after: Live): boolean {
    const { changes } = this;
    if (changes.added.has(statement) || !["expression", "block", "if", "loop"].includes(statement.kind)) return false;
    const init = statement.kind === "loop" ? statement.init : undefined;
    const children = substatements(statement).filter((each) => each !== init);
    const isEmpty = (child: Stmt): boolean =>
      (changes.isGone(child) && !changes.gone.get(child)) ||
      (child.kind === "declare" && child.declarators.every((each) => changes.unused.has(each)));
    if (statement.kind !== "expression" && (children.length === 0 || !children.every(isEmpty))) return false;
    const sets = [statement, ...(init ? [init] : [])]
      .flatMap(ownExpressions)
      .map((each) => this.purity.onlySets(each, this.definition));
    if (!sets.every((each) => each !== undefined) || sets.flat().some((each) => after.has(each))) return false;
    return (
      statement.kind !== "expression" ||
      (sets.flat().length > 0 && sets.flat().every((each) => changes.touched.has(each)))
    );
  }

  /** A switch or a loop whose copies have gone, and left only the tests and jumps that chose among them. */
  private onlySkips(statement: Stmt, after: Live): boolean {
    const { changes } = this;
    if (statement.kind !== "switch" && statement.kind !== "loop") return false;
    const gone = allStatements(statement).filter((each) => changes.gone.has(each));
    if (gone.length === 0 || gone.some((each) => changes.gone.get(each))) return false;
    const harmless = [
      "block",
      "if",
      "switch",
      "case",
      "break",
      "empty",
      "expression",
      "declare",
      ...(statement.kind === "loop" ? ["continue"] : []),
    ];
    return changes
      .surviving(statement)
      .every(
        (each) =>
          (each === statement || harmless.includes(each.kind)) &&
          !changes.added.has(each) &&
          canGo(each) &&
          (each.kind !== "declare" || each.declarators.every(({ variable }) => variable.storage === "local")) &&
          ownExpressions(each).every((expr) =>
            this.purity.onlySets(expr, this.definition)?.every((set) => !after.has(set)),
          ),
      );
  }

  private keep(statement: Stmt, after: Live, jumps: Jumps): Live {
    switch (statement.kind) {
      case "expression":
        return this.expression(statement.expression, after);
      case "declare": {
        const declared = new Set(
          statement.declarators.filter(({ initial }) => initial).map(({ variable }) => variable),
        );
        return union(
          [...after].filter((each) => !declared.has(each)),
          this.changes.ownExpressions(statement).flatMap(mentionedVariables),
        );
      }
      case "block":
        return this.list(statement.body, after, jumps);
      case "configured": {
        const words = openText(this.purity.program, statement.inactive).flatMap((text) => [...text.words]);
        const isOpen = this.purity.program.unpinned(statement.macros).length > 0;
        return union(
          this.list(statement.body, after, jumps),
          isOpen ? after : [],
          words.flatMap((word) => statement.scope.variable(word) ?? []),
        );
      }
      case "if": {
        const otherwise = statement.otherwise ? this.statement(statement.otherwise, after, jumps) : after;
        return this.expression(statement.test, union(this.statement(statement.then, after, jumps), otherwise));
      }
      case "loop":
        return this.loop(statement, after, jumps);
      case "switch": {
        const cases = new Set(after);
        this.list(statement.body, after, { ...jumps, break: after, cases });
        return this.expression(statement.value, cases);
      }
      case "case":
        for (const each of after) jumps.cases?.add(each);
        return after;
      case "label":
        this.labels.set(statement.name, after);
        return after;
      case "goto":
        return this.labels.get(statement.label) ?? new Set(statement.scope.variables());
      case "break":
      case "continue":
        return jumps[statement.kind];
      case "return":
        return this.expression(statement.value, new Set());
      case "unknown":
        return union(after, statement.mentions);
      case "empty":
        return after;
    }
  }

  private loop(statement: StmtOf<"loop">, after: Live, jumps: Jumps): Live {
    let top: Live = this.expression(statement.test, after);
    for (let size = -1; size !== top.size;) {
      size = top.size;
      const next = this.expression(statement.step, top);
      const body = this.statement(statement.body, next, { ...jumps, break: after, continue: next });
      top = union(top, this.expression(statement.test, union(body, after)), statement.testsLast ? body : []);
    }
    return statement.init ? this.statement(statement.init, top, jumps, false) : top;
  }
}
