import { append, lazy, NONE } from "../../../../collections.js";
import type { FunctionDef, Span, StmtOf, Unit } from "../../../../ir/model.js";
import { ConfigurationFinder } from "../configurations/configured-by.js";
import { describeInactive } from "../configurations/inactive-text.js";
import { otherExpansions } from "../configurations/other-expansions.js";
import { Settings } from "../configurations/settings.js";
import type { Preprocessed } from "../preprocess/preprocessor.js";
import { ExpandedText, ParseError, type Range } from "../syntax/expanded-text.js";
import { ASM_KEYWORDS } from "../syntax/keywords.js";
import { Context, UnitContext } from "./context.js";
import { lowerDeclaration } from "./declarations.js";
import { brokenHead, type FunctionHead, hasAttributes, LazyFunction, lowerHead } from "./functions.js";
import { plainDefinition } from "./symbols.js";
import { type FunctionRange, type TopLevel, topLevelOf } from "./top-level.js";
import { UNKNOWN } from "./types.js";

/** How many unknown words in front of a declaration are passed over before it is given up. */
const MOST_UNKNOWN_PREFIXES = 4;

export function lowerUnit(preprocessed: Preprocessed): Unit {
  const { file, pins, includes, missingHeaders, rejected, choices } = preprocessed;
  const text = new ExpandedText(preprocessed);
  const context = new UnitContext(text);
  const fileScope = new FileScope(context);
  const { needed, unnamed } = topLevelOf(text);
  context.symbols.reserved = unnamed;
  for (const item of needed) fileScope.add(item);

  const settings = new Settings(choices, pins);
  const inactive = lazy(() => inactiveTextOf(preprocessed, settings));
  const inOtherBuilds = lazy(() => [...inactive(), ...otherExpansions(preprocessed)]);
  const functions: FunctionDef[] = [];
  const unit: Unit = {
    file,
    functions,
    globals: fileScope.globals,
    includes,
    missingHeaders,
    get conditions(): Unit["conditions"] {
      return choices.conditions;
    },
    rejected,
    get inactive() {
      return inactive();
    },
    get inOtherBuilds() {
      return inOtherBuilds();
    },
    settingsOf: (macro) => settings.of(macro),
  };
  const configurations = new ConfigurationFinder(text);
  for (const { head, range } of fileScope.functions) {
    const declaredStatic = fileScope.localFunctions.has(head.name);
    const prototypes = fileScope.prototypes.get(head.name) ?? [];
    const hasFixedPrototype = fileScope.withFixedPrototype.has(head.name);
    functions.push(
      new LazyFunction(head, range, { unit, prototypes, declaredStatic, hasFixedPrototype, configurations }),
    );
  }
  return unit;
}

function inactiveTextOf({ file, choices }: Preprocessed, settings: Settings): Unit["inactive"] {
  const branches = choices.groups.flatMap((group) => (group.visit.source.file === file ? group.branches : []));
  return branches
    .filter(({ active }) => !active)
    .sort((a, b) => a.arm.span.start - b.arm.span.start)
    .map((branch) =>
      // The search for pins is the costly part, and most inactive text is of no interest.
      Object.defineProperty(describeInactive(branch, choices), "activatedBy", {
        enumerable: true,
        get: () => settings.activating(branch),
      }),
    );
}

class FileScope {
  readonly functions: { head: FunctionHead; range: FunctionRange }[] = [];
  readonly globals: StmtOf<"declare">[] = [];
  readonly prototypes = new Map<string, Span[]>();
  readonly withFixedPrototype = new Set<string>();
  /** Declared `static`, which the definition need not repeat. */
  readonly localFunctions = new Set<string>();
  private readonly text: ExpandedText;

  constructor(private readonly unit: UnitContext) {
    this.text = unit.text;
  }

  add(item: TopLevel): void {
    const word = this.text.at(item.first);
    if (item.first === item.last || ASM_KEYWORDS.has(word) || /^(_Static_assert|static_assert)$/.test(word)) return;
    let failure: ParseError | undefined;
    for (const first of this.possibleStarts(item)) {
      try {
        if (item.kind === "declaration") this.addDeclaration(first, item);
        else
          this.functions.push({
            head: lowerHead(this.unit, first === item.first ? item : { ...item, first }),
            range: item,
          });
        return;
      } catch (error) {
        if (!(error instanceof ParseError)) throw error;
        failure ??= error;
      }
    }
    if (item.kind === "declaration") return this.declareUnknown(item);
    const head = failure && brokenHead(this.unit, item, failure);
    if (head) this.functions.push({ head, range: item });
  }

  /** A macro of a missing header, such as `EXPORT` or `REGISTER(x)`, may stand in front of a sound declaration. */
  private *possibleStarts({ first, last }: Range): Generator<number> {
    const { text } = this;
    for (let at = first, skipped = 0; at < last; skipped++) {
      yield at;
      if (skipped === MOST_UNKNOWN_PREFIXES || !text.isIdentifier(at) || this.unit.symbols.lookup(text.at(at), at))
        return;
      at = text.at(at + 1) === "(" ? text.after(at + 1) : at + 1;
      // What is left must name its own type, or the word that was passed over was the type.
      if (text.isIdentifier(at) && !text.isIdentifier(at + 1) && text.at(at + 1) !== "*") return;
      if (text.tokens[at]?.kind !== "word") return;
    }
  }

  private addDeclaration(start: number, { first, last }: Range): void {
    const context = new Context(this.unit);
    const { declarators, definesType, functions } = lowerDeclaration(context, start, last - 1);
    const place = this.text.locate(first, last);
    for (const { name, local } of functions) {
      if (local) this.localFunctions.add(name);
      // Removing a declaration of several names would take the others along.
      const isAlone = place.exact && functions.length === 1 && declarators.length === 0;
      if (isAlone) append(this.prototypes, name, place.span);
      if (!isAlone || hasAttributes(this.text.tokens.slice(first, last))) this.withFixedPrototype.add(name);
    }
    if (declarators.length === 0) return;
    const scope = context.scopeAt(first);
    const { span, exact } = place;
    const declaration = { kind: "declare", declarators, span, exact, scope, pragmas: NONE } as const;
    this.globals.push(definesType ? { ...declaration, definesType } : declaration);
  }

  /** The names of a declaration that does not parse must not pass for constants. */
  private declareUnknown({ first, last }: Range): void {
    const { text, unit } = this;
    const isTypedef = text.find("typedef", first, last) <= last;
    const storage = text.find("static", first, last) <= last ? "static" : "external";
    for (let at = first + 1; at < last; at = text.at(at) === "(" && text.at(at + 1) === "*" ? at + 1 : text.after(at)) {
      const key = text.at(at);
      if (!text.isIdentifier(at) || text.at(at + 1) === "(" || unit.symbols.lookup(key, last)) continue;
      if (isTypedef || (new Context(unit).kindAt(at) === "type" && !text.isIdentifier(at + 1))) continue;
      const variable = unit.linkedVariable(key, UNKNOWN, storage);
      unit.symbols.declare(key, { kind: "variable", variable }, plainDefinition(key, false), last);
    }
  }
}
