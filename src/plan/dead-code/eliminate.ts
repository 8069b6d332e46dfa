/** Removes converted copies from one file, and then all that was only there for them. */
import type { Flow } from "../../facts/pointers/flow.js";
import type { Expr, FunctionDef, Stmt, Unit, Variable } from "../../ir/model.js";
import {
  allExpressions,
  allStatements,
  arrayLengths,
  contains,
  expressionsIn,
  mentionedVariables,
  ownExpressions,
} from "../../ir/walk.js";
import type { Changes } from "./changes.js";
import { Purity } from "./purity.js";
import { type Doomed, openText, Sweep } from "./sweep.js";
import { UnusedVariables } from "./unused.js";

export interface Eliminated {
  /** The functions that may have changed. */
  readonly edited: ReadonlySet<FunctionDef>;
  /** Private functions that nothing calls any more. */
  readonly uncalled: ReadonlySet<FunctionDef>;
  /** Those that only other builds still call. */
  readonly calledElsewhere: ReadonlySet<FunctionDef>;
}

const functionNames = (exprs: readonly Expr[]): string[] =>
  exprs.flatMap(allExpressions).flatMap((each) => (each.kind === "function" ? [each.name] : []));

export function eliminate(
  unit: Unit,
  flow: Flow,
  first: Iterable<FunctionDef>,
  doomed: ReadonlyMap<Stmt, Doomed>,
  changes: Changes,
): Eliminated {
  const { program } = flow;
  const purity = new Purity(program);
  const edited = new Set(first);
  const [uncalled, calledElsewhere] = [new Set<FunctionDef>(), new Set<FunctionDef>()];
  const own = unit.functions.filter(({ span }) => span.file === unit.file);
  const [anyFunction] = edited;
  const isInOtherBuilds = (name: string): boolean =>
    openText(program, unit.inOtherBuilds).some(({ words }) => words.has(name));
  const left = (definition: FunctionDef): Expr[] =>
    changes.surviving(definition.body).flatMap((each) => changes.ownExpressions(each));
  const touch = (exprs: readonly Expr[]): void =>
    exprs.flatMap(mentionedVariables).forEach((each) => changes.touched.add(each));

  for (let size = -1, removedAny = true; removedAny || size !== changes.touched.size + uncalled.size;) {
    size = changes.touched.size + uncalled.size;
    for (const definition of edited) new Sweep(definition, doomed, changes, purity).run();
    const removed = [
      ...[...changes.gone.keys(), ...changes.idle].flatMap((each) => allStatements(each).flatMap(ownExpressions)),
      ...[...changes.initials.keys(), ...changes.unused].flatMap(({ initial }) => initial ?? []),
      ...changes.dropped,
      ...[...uncalled].flatMap(({ body }) => expressionsIn(body)),
    ];
    touch(removed);
    for (const { pragmas, scope } of [...changes.gone.keys()].flatMap(allStatements))
      for (const variable of pragmas
        .flatMap(({ text }) => text.split(/\W+/))
        .flatMap((word) => scope.variable(word) ?? []))
        changes.touched.add(variable);
    for (const { variable } of changes.initials.keys()) changes.touched.add(variable);

    const callers = unit.functions.filter((each) => !uncalled.has(each));
    for (const name of new Set(functionNames(removed))) {
      // One that has lost its copies must not stay as an empty shell, even if other files can see it.
      const mayGo = (each: FunctionDef): boolean =>
        each.local || (edited.has(each) && flow.hasOneCaller(each) && !isInOtherBuilds(name));
      const callee = own.find((each) => each.name === name && each.exact && mayGo(each));
      const calls = (caller: FunctionDef): boolean =>
        caller !== callee &&
        caller.words.has(name) &&
        (!edited.has(caller) || functionNames(left(caller)).includes(name));
      if (callee && !callers.some(calls) && !functionNames(unit.globals.flatMap(ownExpressions)).includes(name))
        (isInOtherBuilds(name) ? calledElsewhere : uncalled).add(callee);
    }

    const finder = new UnusedVariables(changes, purity);
    const globals = new Set(unit.globals.flatMap(({ declarators }) => declarators.map(({ variable }) => variable)));
    const isPrivate = (variable: Variable): boolean => variable.storage === "local" || variable.storage === "static";
    const candidates = [...changes.touched].filter((each) => isPrivate(each) && !isInOtherBuildsOf(each));
    function isInOtherBuildsOf(variable: Variable): boolean {
      const texts = openText(program, unit.inOtherBuilds).filter(({ words }) => words.has(variable.name));
      return globals.has(variable)
        ? texts.length > 0
        : texts.some(({ span }) =>
            [...edited].some((each) => contains(each.span, span) && each.words.has(variable.name)),
          );
    }
    for (const variable of candidates.filter((each) => globals.has(each))) {
      for (const user of callers.filter((each) => each.words.has(variable.name) && !uncalled.has(each))) {
        if (own.includes(user) && !user.error) edited.add(user);
        else finder.markUsed([variable]);
      }
    }
    for (const definition of edited) {
      if (uncalled.has(definition)) continue;
      finder.scan(definition.body, definition);
      finder.markUsed(definition.parameters.flatMap(({ type }) => arrayLengths(type)).flatMap(mentionedVariables));
      const pragmaWords = changes
        .surviving(definition.body)
        .flatMap(({ pragmas }) => pragmas.flatMap(({ text }) => text.split(/\W+/)));
      finder.markUsed(candidates.filter(({ name }) => pragmaWords.includes(name)));
    }
    for (const statement of unit.globals)
      if (anyFunction) finder.scan(statement, anyFunction, statement.span.file === unit.file);
    removedAny = finder.remove(candidates);
  }
  for (const definition of edited) noteUnread(definition, changes);
  return { edited, uncalled, calledElsewhere };
}

function noteUnread(definition: FunctionDef, changes: Changes): void {
  const statements = changes.surviving(definition.body);
  const exprs = statements.flatMap((each) => changes.ownExpressions(each));
  const named = (target: Expr): Expr =>
    target.kind === "element" && target.base.type.kind === "array" ? named(target.base) : target;
  const stores = exprs
    .flatMap(allExpressions)
    .flatMap((each) => (each.kind === "assign" && !each.operator ? [named(each.target)] : []));
  const mentions = exprs.flatMap(mentionedVariables);
  const isRead = (variable: Variable): boolean =>
    mentions.filter((each) => each === variable).length >
      stores.filter((each) => each.kind === "variable" && each.variable === variable).length ||
    [
      ...changes.added.values(),
      ...[...changes.gone.values(), ...changes.initials.values()].map((each) => each?.uses),
    ].some((uses) => uses?.has(variable)) ||
    definition.unit.inactive.some(({ span, words }) => contains(definition.span, span) && words.has(variable.name));
  for (const statement of statements)
    for (const declarator of statement.kind === "declare" ? statement.declarators : [])
      if (changes.touched.has(declarator.variable) && !changes.unused.has(declarator) && !isRead(declarator.variable))
        changes.unread.add(declarator.variable);
}
