/** Finds words for symbolic values among those that are in scope at one place, or says that there are none. */
import { cached, lazy } from "../../../collections.js";
import { baseOf, possibleBases } from "../../../facts/trace/bases.js";
import { sizeOf } from "../../../facts/trace/places.js";
import type { Trace } from "../../../facts/trace/trace.js";
import type { FunctionDef, RecordType, Type, Variable } from "../../../ir/model.js";
import { INT, SIZE } from "../../../ir/types.js";
import { allStatements } from "../../../ir/walk.js";
import type { Move } from "../../../sites/pairing.js";
import { type Atom, type AtomOf, operand, variableOf } from "../../../symbolic/atom.js";
import { type Condition, isConditionAtom, substitute } from "../../../symbolic/build.js";
import type { Facts } from "../../../symbolic/facts.js";
import { expand, inThisBuild, restsOnSetting, unfoldSizes, withSettingsOpen } from "../../../symbolic/forms.js";
import {
  add,
  allAtoms,
  asAtom,
  asNumber,
  atomsOf,
  constantTerm,
  divide,
  equal,
  isZero,
  leadingTerms,
  linearIn,
  mapAtoms,
  multiply,
  ofAtom,
  ONE,
  plus,
  type Poly,
  scale,
  subtract,
  type Term,
  ZERO,
} from "../../../symbolic/poly.js";
import { attempt, type Code, compose, Level, type Read, ternary, Unavailable, word } from "../../text/code.js";
import { comparison, conditionCode } from "./conditions.js";
import type { Holders } from "./holders.js";
import { Leaves, type Style } from "./leaves.js";
import { holderOf, instanceOf, lvalue, pointer, type Walked } from "./places.js";
import { Substitution } from "./substitution.js";
import { sumsIn, vocabularyOf } from "./vocabulary.js";

export interface SpellerSetting {
  readonly trace: Trace;
  readonly holders: Holders;
  readonly facts: Facts;
  /** The values that the site's own code computes, whose names are preferred. */
  readonly vocabulary: () => readonly Poly[];
  /** The variables that the site's own code mentions. */
  readonly mentioned: ReadonlySet<Variable>;
  /** The copies whose subscripts may be reused. */
  readonly moves: readonly Move[];
  /** For messages: any name will do, valid here or not. */
  readonly loose?: boolean;
  /** The text will not be used, so its form does not matter. */
  readonly trial?: boolean;
  /** Declares a variable for a property of a communicator, and returns its name. */
  readonly groupValue?: (what: string, comm: Code) => string;
  /** Declares a variable that a loop adds a sum up in. */
  readonly total?: (sum: AtomOf<"sum">) => Code;
}

const FOREIGN_COST = 14;
const OPERATOR_LEVELS: Readonly<Record<string, number>> = {
  "*": Level.product,
  "/": Level.product,
  "%": Level.product,
  "+": Level.sum,
  "-": Level.sum,
};

export class Speller {
  readonly trace: Trace;
  readonly holders: Holders;
  readonly mentioned: ReadonlySet<Variable>;
  readonly moves: readonly Move[];
  readonly loose: boolean;
  /** All that the text handed out so far reads. */
  readonly reads: Read[] = [];
  readonly headers = new Set<string>();
  readonly leaves: Leaves;
  /** The counters of the emitted loops, with their values. */
  readonly counters = new Map<Variable, Poly>();
  /** Unset where the form of the text does not matter. */
  readonly substitution: Substitution | undefined;
  private readonly bound = new Map<string, string>();
  private readonly resolved = new Map<string, Poly | Unavailable>();
  /** Values and addresses that have been spelled since the last counter was bound. */
  private readonly spelled = new Map<string, Poly>();
  readonly walks = new Map<string, Walked>();
  private sums: readonly Poly[] | undefined;
  /** Lazy, since many spellers are asked for one name or for nothing. */
  private readonly vocabulary = lazy(() => vocabularyOf(this.setting.vocabulary(), this.holders));

  constructor(private readonly setting: SpellerSetting) {
    ({ trace: this.trace, holders: this.holders, mentioned: this.mentioned, moves: this.moves } = setting);
    this.loose = setting.loose ?? false;
    this.leaves = new Leaves(this.loose, this.trace, setting.trial ? undefined : () => this.brackets());
    this.substitution = this.loose || setting.trial ? undefined : new Substitution(this);
  }

  private get familiar(): ReadonlySet<string> {
    return this.vocabulary().familiar;
  }

  get isTrial(): boolean {
    return this.setting.trial ?? false;
  }

  /** Gives a loop index the name of a variable in the emitted code. */
  bind(index: Atom, name: string): void {
    this.bound.set(index.key, name);
    for (const each of this.counters.keys()) if (each.name === name) this.counters.delete(each);
    this.counters.set({ name, id: name, type: INT, storage: "local" }, ofAtom(index));
    for (const each of [this.resolved, this.spelled, this.walks]) each.clear();
  }

  /** Whether two values are equal here, in every build, and after an edit of `width = 1`. */
  same(a: Poly, b: Poly): boolean {
    const { facts } = this.setting;
    return equal(a, b) || (facts.same(a, b) && facts.same(withSettingsOpen(a), withSettingsOpen(b)));
  }

  varies(value: Poly): boolean {
    return atomsOf(value).some((atom) => [...atom.indices].some((key) => this.bound.has(key)));
  }

  /** Whether the site's code steps through an array of this record. */
  indexes(type: Type): boolean {
    return this.familiar.has(asAtom(type.kind === "record" ? sizeOf(type) : ZERO)?.key ?? "");
  }

  use(code: Code): string {
    this.reads.push(...code.reads);
    if (code.text.includes("offsetof(")) this.headers.add("stddef.h");
    return code.text;
  }

  variable(variable: Variable, isRead = true): Code {
    const isPointer = !isRead || variable.type.kind === "pointer";
    return word(variable.name, [{ text: variable.name, variable, isPointer, varies: false }]);
  }

  pointer(address: Poly): Code {
    return pointer(this, address);
  }

  conditionCode(condition: Condition): Code {
    return conditionCode(this, condition);
  }

  describeBase(address: Poly): string {
    const base = baseOf(address);
    const holder = base && this.holders.all.find(({ value }) => baseOf(value)?.key === base.key)?.variable;
    const named = base && [base, ...possibleBases(base)].map(variableOf).find(Boolean);
    const table = base?.kind === "load" ? (base.member?.field ?? this.describeBase(operand(base, 0))) : undefined;
    return holder?.name ?? named?.name ?? table ?? "the array";
  }

  code(value: Poly, style: Style = {}): Code {
    return this.leaves.print(this.inLeaves(value), style);
  }

  /** The value over atoms that each stand for a piece of text, in the best of the names on offer. */
  inLeaves(value: Poly): Poly {
    return asNumber(value) === undefined ? cached(this.spelled, value.key, () => this.inBestNames(value)) : value;
  }

  private inBestNames(original: Poly): Poly {
    const foreign = (value: Poly): number => atomsOf(value).filter(({ key }) => !this.familiar.has(key)).length;
    const cost = (value: Poly): number => {
      const text = attempt(() => this.leaves.print(this.resolve(value), {}).text)
        ?.replace(/\(MPI_Aint\)|[ ()]/g, "")
        .replace(/\w+/g, "x");
      return text === undefined
        ? Infinity
        : text.length + FOREIGN_COST * foreign(value) + Math.min(Math.abs(constantTerm(value)), 9) / 10;
    };
    let best = this.withTotals(unfoldSizes(original));
    const plain = this.setting.trial ? attempt(() => this.resolve(best)) : undefined;
    if (plain ?? asNumber(best) !== undefined) return plain ?? best;
    const related = new Set(allAtoms([best, expand(best)]).map(({ key }) => key));
    const names = this.vocabulary().names.filter(({ parts }) => parts.some(({ key }) => related.has(key)));
    const tried = new Set<string>();
    let bestCost: number | undefined;
    const consider = (other: Poly): void => {
      if (tried.has(other.key)) return;
      const isForeign = foreign(best) > 0 || foreign(original) > 0;
      if (
        equal(other, best) ||
        other.terms.length > best.terms.length + 1 ||
        (other.terms.length >= best.terms.length && !isForeign && (bestCost ??= cost(best)) < Infinity)
      )
        return;
      tried.add(other.key);
      bestCost ??= cost(best);
      // Printing is the costly part, and each atom takes a word and an operator at least.
      const otherCost =
        FOREIGN_COST * foreign(other) + 2 * atomsOf(other).length - 1 < bestCost ? cost(other) : Infinity;
      if (otherCost < bestCost) [best, bestCost] = [other, otherCost];
    };
    for (const { name, definitions } of names) {
      for (const definition of definitions.slice(0, 1)) consider(substitute(best, new Map([[name.key, definition]])));
      for (const definition of definitions) {
        for (const lead of leadingTerms(definition)) {
          const { quotient, remainder } = divide(best, definition, lead);
          // Part of a product is not worth a name that only fits it by adding and subtracting.
          const isProduct = lead.atoms.length > 1 || definition.terms.length > 3;
          if (!isProduct || remainder.terms.length <= best.terms.length - definition.terms.length)
            consider(add(multiply(quotient, ofAtom(name)), remainder));
        }
      }
    }
    return this.resolve(best);
  }

  /** Uses the variables in which the source has added something up, or counts in steps other than 1. */
  private withTotals(value: Poly): Poly {
    const isAddedUp = ({ atoms, coefficient }: Term): boolean =>
      atoms.some(
        (atom) =>
          atom.kind === "sum" ||
          (atom.kind === "index" &&
            (atoms.length > 1 || Math.abs(coefficient) > 1) &&
            !this.bound.has(atom.key) &&
            !this.solveFor(atom)),
      );
    if (!atomsOf(value).some(({ kind }) => kind === "sum" || kind === "index")) return value;
    return this.holders.all.reduce((rest, { variable, value: held }) => {
      const lead =
        variable.type.kind === "integer" && !this.holders.avoid.has(variable) ? held.terms.find(isAddedUp) : undefined;
      if (!lead) return rest;
      const { quotient, remainder } = divide(rest, held, lead);
      return isZero(quotient)
        ? rest
        : add(multiply(quotient, this.leaves.add(this.variable(variable), variable.type)), remainder);
    }, value);
  }

  /** The sums that the source has, as candidates for factors. */
  private brackets(): readonly Poly[] {
    if (this.sums) return this.sums;
    this.sums = [];
    const { familiar } = this;
    const written = sumsIn(this.trace).filter(({ terms }) =>
      terms.every(({ atoms }) => atoms.every(({ key }) => familiar.has(key))),
    );
    return (this.sums = written.flatMap((each) => attempt(() => this.resolve(each)) ?? []));
  }

  private resolve(value: Poly): Poly {
    return mapAtoms(unfoldSizes(value), (atom) => {
      if (this.leaves.has(atom)) return undefined;
      let result = this.resolved.get(atom.key);
      if (!result) {
        this.resolved.set(atom.key, new Unavailable(this.describe(atom)));
        try {
          result = this.resolveAtom(atom);
        } catch (error) {
          if (!(error instanceof Unavailable)) throw error;
          result = this.solveFor(atom) ?? (this.loose ? this.leaves.add(word(this.describe(atom))) : error);
        }
        this.resolved.set(atom.key, result);
      }
      if (result instanceof Unavailable) throw result;
      return result;
    });
  }

  private describe(atom: Atom): string {
    if (atom.kind === "constant") return atom.name;
    if (atom.kind === "load") return atom.member?.field ?? `${this.describeBase(operand(atom, 0))}[…]`;
    if (atom.kind === "size") return `sizeof(${atom.name})`;
    return variableOf(atom)?.name ?? (atom.kind === "index" ? "i" : "a value that the loop computes");
  }

  /** From `i` being `first + t`, that `t` is `i - first`. */
  private solveFor(atom: Atom): Poly | undefined {
    for (const { variable, value } of this.holders.all) {
      if (variable.type.kind !== "integer") continue;
      const plain = linearIn(value, atom);
      const line = plain ?? (restsOnSetting(value) ? undefined : linearIn(expand(value), atom));
      const sign = line && asNumber(line.slope);
      const rest = line && (sign === 1 || sign === -1) ? attempt(() => this.resolve(line.rest)) : undefined;
      if (rest && sign) return scale(subtract(this.leaves.add(this.variable(variable), variable.type), rest), sign);
    }
    return undefined;
  }

  private resolveAtom(atom: Atom): Poly {
    const name = this.bound.get(atom.key);
    if (name) return this.leaves.add(word(name, [{ text: name, isPointer: false, varies: true }]));
    const computable =
      atom.kind === "constant" ||
      atom.kind === "size" ||
      atom.kind === "offset" ||
      atom.kind === "clamp" ||
      isConditionAtom(atom);
    const holder = computable ? undefined : this.holders.holding(atom);
    const isPreferred =
      holder &&
      (atom.kind === "named" || atom.kind === "unknown" || atom.kind === "choice" || this.mentioned.has(holder));
    if (holder && isPreferred && !this.holders.avoid.has(holder))
      return this.leaves.add(this.variable(holder), holder.type);
    const computed = holder ? attempt(() => this.compute(atom)) : this.compute(atom);
    return computed ?? this.leaves.add(holder ? this.variable(holder) : word("?"), holder?.type);
  }

  private compute(atom: Atom): Poly {
    const first = (): Poly => operand(atom, 0);
    if (isConditionAtom(atom)) return this.leaves.add(this.conditionCode(ofAtom(atom)));
    switch (atom.kind) {
      case "named":
        return this.passedAlike(atom) ?? this.resolve(first());
      case "constant":
        if (this.loose || this.meansTheSame(atom)) return this.leaves.add(word(atom.name), atom.type);
        if (atom.operands.length > 0) return this.resolve(first());
        break;
      case "load":
        if (
          this.loose ||
          (this.holders.stillHolds(atom) && (!atom.stored || attempt(() => lvalue(this, first(), atom.type, atom))))
        )
          return this.leaves.add(lvalue(this, first(), atom.type, atom), atom.type);
        if (atom.stored) return this.resolve(atom.stored);
        break;
      case "size":
        if (asNumber(expand(ofAtom(atom))) === 1 && /char/.test(atom.type.spelling ?? "char")) return ONE;
        return this.leaves.add(this.sizeCode(atom.type), SIZE);
      case "offset":
        return this.offset(atom.record, atom.field);
      case "clamp":
        return this.clamped(first());
      case "choice":
        return this.leaves.add(
          ternary(
            this.conditionCode(first()),
            this.code(operand(atom, 1), { compared: true }),
            this.code(operand(atom, 2), { compared: true }),
          ),
        );
      case "convert":
        return this.leaves.add(
          compose(Level.unary, Level.unary, `(${this.typeText(atom.type)})`, this.code(first())),
          atom.type,
        );
      case "operation": {
        const side = (value: Poly): Code => {
          const code = this.code(value, { compared: atom.type.signed, inBytes: atom.type.bits === 64 });
          const isPlain =
            atom.type.signed || this.loose || asAtom(value)?.kind === "size" || (asNumber(value) ?? -1) >= 0;
          return isPlain ? code : compose(Level.unary, Level.unary, `(${atom.type.name})`, code);
        };
        const level = OPERATOR_LEVELS[atom.operator] ?? Level.conditional;
        const left = side(first());
        const leftText = {
          ...left,
          level: left.level === Level.product && level === Level.product ? Level.primary : left.level,
        };
        const code = compose(level, Level.unary, leftText, ` ${atom.operator} `, side(operand(atom, 1)));
        const division = code.reads.length > 0 ? [{ text: "", isPointer: false, varies: false, partial: atom }] : [];
        return this.leaves.add({ ...code, reads: [...code.reads, ...division] }, atom.type);
      }
      case "sum":
        if (this.setting.total && !this.varies(ofAtom(atom))) return this.leaves.add(this.setting.total(atom));
        break;
      case "unknown":
        if (["rank", "size", "neighbours"].includes(atom.id) && this.setting.groupValue) {
          const comm = this.code(first());
          return this.leaves.add(word(this.setting.groupValue(atom.id, comm), comm.reads));
        }
        break;
      default:
    }
    throw new Unavailable(this.describe(atom));
  }

  /** A number that a caller passes to another function must not be copied into this one, where no edit of the caller finds it. */
  private passedAlike(atom: AtomOf<"named">): Poly | undefined {
    const { variable } = atom;
    const value = asNumber(expand(ofAtom(atom)));
    if (
      this.loose ||
      variable.storage !== "parameter" ||
      value === undefined ||
      !this.holders.isInCallee ||
      this.holders.sees(variable)
    )
      return undefined;
    const alike = this.holders.all.find(
      (each) => each.variable.name === variable.name && asNumber(expand(each.value)) === value,
    );
    if (!alike) throw new Unavailable(variable.name);
    return this.leaves.add(this.variable(alike.variable), alike.variable.type);
  }

  /** Another file, or another part of this one, may have its own macro of that name. */
  private meansTheSame({ name, scope }: AtomOf<"constant">): boolean {
    const here = this.holders.scope;
    return (name.match(/\b[A-Za-z_]\w*/g) ?? []).every((each) => {
      const isVisible = each.startsWith("MPI_") || here.knows(each) || this.trace.root.words.has(each);
      return isVisible && (!scope || (scope.meaningOf(each) === here.meaningOf(each) && !here.variable(each)));
    });
  }

  private clamped(value: Poly): Poly {
    const usual = asNumber(inThisBuild(value));
    if (this.loose || (usual !== undefined && usual >= 0) || this.setting.facts.atLeastZero(value))
      return this.inLeaves(value);
    return this.leaves.add(
      ternary(comparison(this, plus(value, -1), true), this.code(value, { compared: true }), word("0")),
    );
  }

  /** A record that has no name is reached through the one that holds it, or through a variable. */
  private offset(record: RecordType, path: string): Poly {
    const outer = /^\w+$/.test(record.name) ? undefined : holderOf(record, this.trace);
    if (outer)
      return subtract(this.offset(outer.record, `${outer.field}.${path}`), this.offset(outer.record, outer.field));
    const one = this.isNameless(record) ? instanceOf(record, this.holders.scope, false) : undefined;
    const text = one
      ? `(size_t)((char *)&${one.text}.${path} - (char *)&${one.text})`
      : `offsetof(${this.typeText(record)}, ${path})`;
    return this.leaves.add({ ...word(text, one?.reads), level: one ? Level.unary : Level.primary }, SIZE);
  }

  private sizeCode(type: Type): Code {
    const one =
      type.kind === "record" && this.isNameless(type) ? instanceOf(type, this.holders.scope, true) : undefined;
    return word(`sizeof(${one?.text ?? this.typeText(type)})`, one?.reads);
  }

  private isNameless(record: RecordType): boolean {
    return attempt(() => this.typeText(record)) === undefined;
  }

  private typeText(type: Type): string {
    if (type.kind === "pointer") return "void *";
    const isRedefined =
      !this.loose && cached(redefines, this.trace, () => [this.trace.root, ...this.trace.callees].some(definesTypes));
    if (isRedefined && type.kind === "record") throw new Unavailable(`the type ${type.spelling ?? type.name}`);
    const spelling = isRedefined ? undefined : type.spelling;
    const isVisible = (text: string): boolean =>
      this.loose || this.holders.scope.knows(text) || /^(unsigned|signed|long) /.test(text);
    const names = [spelling, ...(type.kind === "array" ? [] : [type.name, `struct ${type.name}`])];
    const found = names.find((each) => each !== undefined && isVisible(each));
    if (found === undefined) throw new Unavailable(`the type ${spelling ?? "of the elements"}`);
    return found;
  }
}

const redefines = new WeakMap<Trace, boolean>();

/** Whether a function has typedefs or records of its own, which may hide others. They lower to empty statements. */
const definesTypes = ({ body }: FunctionDef): boolean =>
  allStatements(body).some((each) =>
    each.kind === "empty"
      ? each.span.end - each.span.start > 1 && each.exact && each.pragmas.length === 0
      : each.kind === "declare" && each.definesType,
  );
