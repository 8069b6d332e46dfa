/** Which expressions can be left out. */
import { allocates, isAllocator } from "../../facts/pointers/allocators.js";
import type { Program } from "../../facts/program.js";
import type { Expr, FunctionDef, Span, Stmt, Variable } from "../../ir/model.js";
import { registersOf } from "../../ir/registers.js";
import { allocatesThrough, type Routine, routine, routineOf } from "../../ir/routines.js";
import { withoutCasts } from "../../ir/types.js";
import { allExpressions, allStatements, contains, expressionsIn, mentionedVariables } from "../../ir/walk.js";

const isFree = (expr: Expr): boolean => routineOf(expr)?.roles[0] === "frees";

const isQuiet = (row: Routine | undefined): boolean =>
  row !== undefined &&
  (row.returns === "new" ||
    row.pure === true ||
    row.roles[0] === "frees" ||
    allocatesThrough(row) >= 0 ||
    ["assert", "memset", "getenv"].includes(row.name));

export class Purity {
  private readonly pureFunctions = new Map<FunctionDef, boolean>();

  constructor(readonly program: Program) {}

  allocates(expr: Expr, within: FunctionDef): boolean {
    const call = withoutCasts(expr);
    const callee = this.program.calledBy(call, within);
    if (!callee) return routineOf(call)?.returns === "new";
    return isAllocator(callee, this.program) && callee.returns.kind === "pointer" && !this.doesMore(callee, new Set());
  }

  /** Whether an allocator also keeps statistics, or prints or communicates other than to report a failure. */
  private doesMore(definition: FunctionDef, seen: Set<FunctionDef>, onFailure = false): boolean {
    if (seen.has(definition)) return false;
    seen.add(definition);
    if (this.doesMoreElsewhere(definition)) return true;
    // Only a test of its own locals can be one for failure. Any other is a choice that the caller may rely on.
    const tests = allStatements(definition.body).filter((each) => each.kind === "if");
    const failures = tests.filter(({ test }) => mentionedVariables(test).every(({ storage }) => storage === "local"));
    const conditional = new Set(failures.flatMap(({ then }) => expressionsIn(then)));
    const returnsNull = (each: Stmt): boolean =>
      each.kind === "return" && each.value !== undefined && withoutCasts(each.value).kind === "integer";
    if (
      definition.returns.kind === "pointer" &&
      tests.some((each) => !failures.includes(each) && allStatements(each).some(returnsNull))
    )
      return true;
    return expressionsIn(definition.body).some((expr) => {
      if (expr.kind !== "call") return expr.kind === "assign" && isShared(expr.target);
      const callee = this.program.calledBy(expr, definition);
      if (callee && allocates(callee, this.program) && !isAllocator(callee, this.program)) return true;
      const mayReport = onFailure || conditional.has(expr);
      if (callee) return this.doesMore(callee, seen, mayReport);
      return !isQuiet(routineOf(expr)) && !mayReport;
    });
  }

  /** Whether another build may give a function an effect that this one does not have. */
  private doesMoreElsewhere({ name, span, unit, body, parameters }: FunctionDef): boolean {
    const groups = allStatements(body).flatMap((each) => (each.kind === "configured" ? each.inactive : []));
    const texts = [...groups, ...unit.inOtherBuilds.filter((text) => contains(span, text.span))];
    // A counter may be declared under the same `#ifdef` as its use, so only what this build declares is known to be local.
    const locals = allStatements(body)
      .flatMap((each) => (each.kind === "declare" ? each.declarators : []))
      .map(({ variable }) => variable);
    const isLocal = (word: string): boolean =>
      [...parameters, ...locals].some((each) => each.name === word && each.storage !== "static");
    const isOwn = ({ file, start, end }: Span, word: string): boolean =>
      new RegExp(`^[ \\t]*(size_t|int|long|unsigned) ${word} =`, "m").test(
        body.scope.source?.(file)?.slice(start, end) ?? "",
      ) && !body.scope.variable(word);
    return texts.some(
      ({ span: where, words, assigned }) =>
        ![...assigned].every((word) => isLocal(word) || isOwn(where, word)) ||
        [...words].some((word) =>
          routine(word) ? !isQuiet(routine(word)) : word !== name && body.scope.isFunction?.(word),
        ),
    );
  }

  /** `free`, or a function that does nothing else. */
  frees(expr: Expr, within: FunctionDef): boolean {
    const callee = this.program.calledBy(expr, within);
    if (!callee) return isFree(expr);
    const exprs = expressionsIn(callee.body);
    const calls = exprs.filter((each) => each.kind === "call");
    const assigns = exprs.some(
      (each) =>
        each.kind === "unknown" ||
        (each.kind === "assign" && (each.target.kind !== "variable" || isShared(each.target))),
    );
    return !assigns && !this.doesMoreElsewhere(callee) && calls.length > 0 && calls.every(isFree);
  }

  /** The registers that an expression sets, if that is all that it does. */
  onlySets(root: Expr, within: FunctionDef): Variable[] | undefined {
    const set: Variable[] = [];
    for (const expr of allExpressions(root)) {
      if (expr.kind === "unknown" || expr.type.volatile || (expr.kind === "call" && !this.isPureCall(expr, within)))
        return undefined;
      if (expr.kind !== "assign") continue;
      if (expr.target.kind !== "variable" || !registersOf(within).has(expr.target.variable)) return undefined;
      set.push(expr.target.variable);
    }
    return set;
  }

  isPure(expr: Expr, within: FunctionDef): boolean {
    return this.onlySets(expr, within)?.length === 0;
  }

  private isPureCall(expr: Expr, within: FunctionDef): boolean {
    const callee = this.program.calledBy(expr, within);
    if (!callee) return routineOf(expr)?.pure === true;
    if (!this.pureFunctions.has(callee)) {
      this.pureFunctions.set(callee, false);
      const isPlain =
        !this.doesMoreElsewhere(callee) &&
        allStatements(callee.body).every(({ kind }) => kind !== "unknown" && kind !== "configured");
      this.pureFunctions.set(
        callee,
        isPlain && expressionsIn(callee.body).every((each) => this.onlySets(each, callee)),
      );
    }
    return this.pureFunctions.get(callee) ?? false;
  }
}

function isShared(place: Expr): boolean {
  if (place.kind === "variable") return place.variable.storage === "static" || place.variable.storage === "external";
  return place.kind === "member" ? isShared(place.object) : place.kind === "element" && isShared(place.base);
}
