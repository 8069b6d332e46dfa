/** Finds the macros that choose between meanings of a function. */
import { append, between, cached, lazy } from "../../../../collections.js";
import type { Definition } from "../lower/symbols.js";
import { macroSignature, type Macro } from "../preprocess/macro.js";
import type { Source } from "../preprocess/outline.js";
import type { Token } from "../preprocess/token.js";
import type { ExpandedText, Range } from "../syntax/expanded-text.js";
import { pathOf, type Branch, type Group } from "./choices.js";
import { declaredNames, type DeclaredName } from "./declared-names.js";
import { isDecoration } from "./decoration.js";
import { endsInSpecifiers } from "./inactive-text.js";

interface Alternative {
  readonly branch: Branch | undefined;
  readonly signature: string;
  readonly record?: Token | undefined;
}

export interface FunctionFacts {
  readonly name: string;
  readonly range: Range;
  /** The definitions that it names. */
  readonly uses: readonly Definition[];
  /** The groups in its body that `configured` statements stand for entirely. */
  readonly modelled: ReadonlySet<Group>;
  isDeclared(name: string): boolean;
}

const namesBySource = new WeakMap<Source, DeclaredName[]>();

export class ConfigurationFinder {
  private readonly declarations = lazy(() => this.conditionalDeclarations());

  constructor(private readonly text: ExpandedText) {}

  macrosOf({ name, range, uses, modelled, isDeclared }: FunctionFacts): string[] {
    const { choices, marks, tokens } = this.text.preprocessed;
    if (choices.groups.length === 0) return [];
    const enclosing = new Set(choices.groups.filter(({ from, to }) => from <= range.first && range.last < to));
    const groups = new Set(this.groupsCutting(range).filter((group) => !modelled.has(group)));
    for (const mark of between(marks, range.first, range.first)) {
      const group = mark.kind === "endif" ? mark.group : undefined;
      if (group?.branches.some(({ arm }) => endsInSpecifiers(arm.items))) groups.add(group);
    }

    const names = new Set<string>();
    const noteNamesIn = ({ first, last }: Range): void => {
      for (const macro of this.text.macrosExpandedIn(first, last)) names.add(macro.name);
      // Another configuration may hide a declared name, or a function, behind a macro.
      for (let at = first; at <= last; at++) {
        const word = tokens[at]?.text ?? "";
        if (choices.macros.has(word)) names.add(word);
      }
    };
    const choose = (alternatives: readonly Alternative[]): void => {
      for (const group of choosingGroups(alternatives, enclosing)) groups.add(group);
    };

    noteNamesIn(range);
    const definitions = new Set(uses);
    for (const definition of definitions) {
      for (const used of definition.uses) definitions.add(used);
      for (const part of definition.ranges) {
        noteNamesIn(part);
        for (const group of this.groupsCutting(part)) if (!modelled.has(group)) groups.add(group);
      }
      if (definition.key === name || definition.local) continue;
      const declarations = this.declarations().get(definition.key) ?? [];
      choose(declarations.filter(({ record }) => record === definition.record));
    }
    for (const used of names) choose(this.macroAlternatives(used, isDeclared(used)));
    const replacing = enclosing.size > 0 ? choosingGroups(this.declarations().get(name) ?? [], new Set()) : [];
    return [
      ...new Set(
        [...[...groups].filter((group) => !enclosing.has(group)), ...replacing].flatMap(({ macros }) => macros),
      ),
    ].sort();
  }

  private groupsCutting({ first, last }: Range): Group[] {
    return between(this.text.preprocessed.marks, first, last).flatMap((mark) => {
      const group = mark.kind === "if" || mark.kind === "endif" ? mark.group : undefined;
      return group && (mark.at > first || group.interruptsMacro) ? group : [];
    });
  }

  private macroAlternatives(name: string, declared: boolean): Alternative[] {
    const definitions = this.text.preprocessed.choices.macros
      .definitionsOf(name)
      .flatMap(({ macro, branch }) => (macro ? { macro, branch } : []));
    if (definitions.every(({ macro }) => this.isDecoration(macro, new Set())) && !declared) return [];
    const alternatives = definitions.map(({ macro, branch }) => ({ branch, signature: macroSignature(macro) }));
    // Without its macro, the name means what a declaration or a library says.
    const plain = this.declarations().get(name) ?? [];
    const provided = plain.length === 0 && (declared || LIBRARY_NAME.test(name));
    return [...alternatives, ...plain, ...(provided ? [{ branch: undefined, signature: "" }] : [])];
  }

  /** An empty body may stand for a qualifier or an attribute too. */
  private isDecoration(macro: Macro, visiting: Set<Macro>): boolean {
    if (visiting.has(macro) || visiting.size > MOST_DECORATION_MACROS) return false;
    const { macros } = this.text.preprocessed;
    return isDecoration(macro.body, (word) =>
      macros.has(word)
        ? macros
            .definitionsOf(word)
            .every((each) => !each.macro || this.isDecoration(each.macro, new Set([...visiting, macro])))
        : undefined,
    );
  }

  /** Only declarations under a free branch can have rivals: any other is in every build. */
  private conditionalDeclarations(): Map<string, Alternative[]> {
    const declarations = new Map<string, Alternative[]>();
    for (const { source, branch: outer, branches } of this.text.preprocessed.choices.visits) {
      if (!outer && ![...branches.values()].some(Boolean)) continue;
      for (const { key, arm, signature, record } of cached(namesBySource, source, () => declaredNames(source.items))) {
        const branch = arm ? branches.get(arm) : outer;
        if (branch) append(declarations, key, { branch, signature, record });
      }
    }
    return declarations;
  }
}

const LIBRARY_NAME = /^(MPI_[A-Z][a-z]\w*|mem(cpy|move|set)|[mc]alloc|realloc|free|int|long|float|double)$/;
const MOST_DECORATION_MACROS = 4;

/** The groups that decide which alternative holds, given that the `enclosing` ones stay as they are. */
function choosingGroups(alternatives: readonly Alternative[], enclosing: ReadonlySet<Group>): Group[] {
  const possible = alternatives
    .map(({ branch, signature }) => ({ path: pathOf(branch), signature }))
    .filter(({ path }) => path.every(({ group, active }) => active || !enclosing.has(group)));
  if (new Set(possible.map(({ signature }) => signature)).size < 2) return [];
  const shared = (branch: Branch): boolean => possible.every(({ path }) => path.includes(branch));
  return possible.flatMap(({ path }) => path.filter((branch) => !shared(branch)).map(({ group }) => group));
}
