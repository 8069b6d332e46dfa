/** Collects the statements that go in front of a call and after it, and spells the values in them. */
import { cached } from "../../../collections.js";
import { baseOf, offsetFrom } from "../../../facts/trace/bases.js";
import type { Unit } from "../../../ir/model.js";
import type { Dimension } from "../../../layout/copy.js";
import { type Element, type Layout, polysOf } from "../../../layout/ir.js";
import { type Atom, operand } from "../../../symbolic/atom.js";
import { and, choice, type Condition, conjuncts, not, positive, TRUE, truthy } from "../../../symbolic/build.js";
import type { Facts } from "../../../symbolic/facts.js";
import { inThisBuild } from "../../../symbolic/forms.js";
import {
  allAtoms,
  asNumber,
  atomsOf,
  divideByTerm,
  equal,
  isZero,
  mentions,
  multiply,
  ofAtom,
  type Poly,
  term,
  ZERO,
} from "../../../symbolic/poly.js";
import { type Code, comparand, type Read, ternary, Unreadable, word } from "../../text/code.js";
import type { Style } from "./leaves.js";
import type { Speller } from "./speller.js";
import { isNarrowUnsigned, isWide } from "./widths.js";

export interface WriterSetting {
  readonly speller: Speller;
  readonly facts: Facts;
  /** The call's own datatype argument. */
  readonly datatype: () => string;
  /** Returns a name that nothing in the function uses, and reserves it. */
  readonly fresh: (wanted: string) => string;
  /** Whether the atom could fault if it were evaluated where the loop would not have run. */
  readonly mayFault: (atom: Atom) => boolean;
}

const MAX_OPERANDS = 32;

const loopStyles = new WeakMap<Unit, boolean>();

/** A member or an element counts once, however long its path. */
const operandsIn = ({ text }: Code): number => text.split(/ [-+*/%?:] /).length;

export class Writer {
  /** The text of each datatype that an element has been written as. */
  readonly datatypes: string[] = [];
  /** A leading tab stands for one level of indentation. */
  before: string[] = [];
  readonly after: string[] = [];
  private depth = 0;
  private loops = 0;
  /** What the code being written may take for granted, because of the loops and tests around it. */
  private given: Facts;
  /** What the original code had passed before it needed the value being written. */
  private reached: readonly Condition[] = [];
  /** Where this fails, counts are written as 0, so that no list is read. */
  private listsNeed: Condition = TRUE;
  private readonly wideIndices = new Set<string>();
  private usedWhen: Condition = TRUE;
  private readonly counters: string[] = [];

  constructor(public setting: WriterSetting) {
    this.given = setting.facts;
  }

  get speller(): Speller {
    return this.setting.speller;
  }

  line(text: string): void {
    this.before.push("\t".repeat(this.depth) + text);
  }

  /** Writes `head` and a body, with braces only where the body needs them. */
  nested(head: string, body: () => void, braces = false): void {
    const start = this.before.length;
    this.line(head);
    this.depth++;
    body();
    this.depth--;
    const lines = this.before.slice(start + 1);
    const [only] = lines;
    const statements = lines.filter((each) => !each.startsWith("\t".repeat(this.depth + 2)) && each.trim() !== "}");
    if (!braces && only && lines.length === 1 && head.length + only.length < 90 && !/^\s*(for|if) /.test(only))
      this.before.splice(start, 2, `${this.before[start]} ${only.trim()}`);
    else if (braces || statements.length !== 1 || lines.some((each) => /\bif \(/.test(each))) {
      this.before[start] += " {";
      this.line("}");
    }
  }

  /** A file with no `for (int ...)` of its own may be built as C89. */
  private get declaresInLoops(): boolean {
    const { holders, trace } = this.speller;
    return cached(loopStyles, trace.root.unit, () => {
      const code = holders.scope.source?.(holders.span.file)?.replace(/\/\*[^]*?\*\/|\/\/.*/g, "");
      return /\bfor\s*\(\s*\w+[\s*]+\w/.test(code ?? "");
    });
  }

  /** For a counter that `loop` has handed out. */
  loopHead(counter: string, bound: string, type = "int"): string {
    return `for (${this.declaresInLoops ? `${type} ` : ""}${counter} = 0; ${counter} < ${bound}; ${counter}++)`;
  }

  isWide(value: Poly): boolean {
    return isWide(this.speller, value, this.wideIndices);
  }

  loop({ index, count }: Dimension, body: (counter: string) => void): void {
    const bound = comparand(this.count(count));
    const letter = ["i", "j", "k"][this.loops] ?? "n";
    const type = this.isWide(count) ? "MPI_Aint" : "int";
    if (type !== "int") this.wideIndices.add(index.key);
    // A counter that outlives its loop needs a name that is free in the whole function.
    const counter = this.declaresInLoops
      ? (this.counters[this.loops] ??= this.setting.fresh(letter))
      : this.setting.fresh(letter + letter);
    if (!this.declaresInLoops) this.line(`${type} ${counter};`);
    this.speller.bind(index, counter);
    this.loops++;
    this.assuming(positive(count), () => this.nested(this.loopHead(counter, bound, type), () => body(counter)));
    this.loops--;
  }

  /** The `#if` line that a condition stands for. */
  directiveFor(condition: Condition): string | undefined {
    const [flag, ...others] = allAtoms([condition]).filter((atom) => atom.kind === "unknown");
    const group = flag && others.length === 0 && equal(condition, truthy(ofAtom(flag))) ? flag.group : undefined;
    return group?.span.file === this.speller.holders.span.file ? group.opening : undefined;
  }

  branch(condition: Condition, then: () => void, otherwise?: () => void): void {
    const opening = this.directiveFor(condition);
    if (opening !== undefined && !otherwise) {
      this.before.push(opening);
      this.assuming(condition, then);
      return void this.before.push("#endif");
    }
    const test = this.test(condition);
    this.assuming(condition, () => this.nested(`if (${test})`, then, otherwise !== undefined));
    if (!otherwise) return;
    const closing = this.before.length - 1;
    this.assuming(not(condition), () => this.nested("else", otherwise, true));
    this.before.splice(closing, 2, `${this.before[closing]} ${this.before[closing + 1]?.trim()}`);
  }

  assuming<Result>(condition: Condition, write: () => Result): Result {
    const outer = this.given;
    this.given = outer.with(condition);
    try {
      return write();
    } finally {
      this.given = outer;
    }
  }

  /** Writes what the original evaluated only once `condition` held. */
  onlyNeededIf<Result>(condition: Condition, write: () => Result): Result {
    const outer = this.reached;
    this.reached = [...outer, condition];
    try {
      return write();
    } finally {
      this.reached = outer;
    }
  }

  /** Puts statements under the test that the call uses them, so that their values need no tests of their own. */
  whereUsed(write: () => void): void {
    const open = conjuncts(this.usedWhen).filter((each) => !this.given.implies(each));
    if (open.length > 0) this.branch(and(...open), write);
    else write();
  }

  /** Writes a layout that the call ignores unless `condition` holds, and whose inputs need not exist then. */
  onlyUsedIf<Result>(condition: Condition, layout: Layout, write: () => Result): Result {
    const { addresses, others } = polysOf(layout);
    const readsList = allAtoms([...addresses, ...others]).some(
      (atom) => atom.kind === "load" && atom.indices.size > 0 && this.setting.mayFault(atom),
    );
    this.listsNeed = readsList ? condition : TRUE;
    this.usedWhen = condition;
    try {
      return this.onlyNeededIf(condition, write);
    } finally {
      this.usedWhen = TRUE;
      this.listsNeed = TRUE;
    }
  }

  mayFault(reads: readonly Read[]): boolean {
    return reads.some(({ partial }) => partial && this.setting.mayFault(partial));
  }

  private guarded(code: Code, fallback: string): string {
    if (!this.speller.isTrial && operandsIn(code) > MAX_OPERANDS)
      throw new Unreadable(`more than ${MAX_OPERANDS} operands`);
    const isRisky = this.mayFault(code.reads);
    const open = isRisky
      ? this.reached.flatMap(conjuncts).filter((each) => !this.given.implies(each) && asNumber(inThisBuild(each)) !== 1)
      : [];
    const guard = and(...open);
    return this.speller.use(
      equal(guard, TRUE) ? code : ternary(this.speller.conditionCode(guard), code, word(fallback)),
    );
  }

  number(value: Poly, style?: Style): string {
    const own = style?.inBytes ? undefined : this.speller.substitution?.number(value);
    return this.guarded(own ?? this.speller.code(value, style), "0");
  }

  /** An unsigned stride steps backwards by wrapping round. */
  stride(value: Poly): string {
    const text = this.number(value);
    const wraps = atomsOf(value).some(isNarrowUnsigned);
    return wraps && !this.isWide(value) ? `(int)${/^[\w.>-]+$/.test(text) ? text : `(${text})`}` : text;
  }

  bytes(value: Poly): string {
    return this.number(value, { inBytes: true });
  }

  test(condition: Condition): string {
    return this.guarded(this.speller.conditionCode(condition), "0");
  }

  /** `value` where the condition holds, and otherwise 0. */
  orZero(condition: Condition, value: string): string {
    const test = this.test(condition);
    return `${test.includes(" ? ") ? `(${test})` : test} ? ${value} : 0`;
  }

  /** A count for a place where a negative one means none. */
  count(value: Poly): string {
    const simple = this.given.simplify(choice(this.listsNeed, value, ZERO));
    const clamps = atomsOf(simple).filter(
      (atom) => atom.kind === "clamp" && (asNumber(inThisBuild(operand(atom, 0))) ?? -1) < 0,
    );
    for (const clamp of clamps) {
      const { quotient, remainder } = divideByTerm(simple, term(1, [clamp]));
      if (isZero(remainder) && !mentions(quotient, clamp))
        return this.number(multiply(quotient, operand(clamp, 0)), { compared: true });
    }
    return this.number(simple);
  }

  /** A count for MPI, which takes no negative one. */
  exactCount(value: Poly): string {
    return this.number(this.given.simplify(choice(this.listsNeed, value, ZERO)));
  }

  /** The address that a layout starts from, which only matters if it is not empty. */
  address(layout: Layout, length?: Poly, whenEmpty = "NULL"): string {
    const spelled = (): Code => this.speller.pointer(layout.at);
    // Where the array need not exist, a bare pointer shows that the address may be null.
    const base = baseOf(layout.at);
    const isBare =
      !equal(this.usedWhen, TRUE) &&
      base !== undefined &&
      base.kind !== "object" &&
      isZero(offsetFrom(base, layout.at));
    const code = (isBare ? undefined : this.speller.substitution?.address(layout.at, spelled)) ?? spelled();
    return this.onlyNeededIf(and(length ? positive(length) : TRUE, notEmpty(layout)), () =>
      this.guarded(code, whenEmpty),
    );
  }

  element({ handle }: Element): string {
    const text = handle ? this.number(handle) : this.setting.datatype();
    this.datatypes.push(text);
    return text;
  }
}

function notEmpty(layout: Layout): Condition {
  if (layout.kind === "element") return TRUE;
  if (layout.kind === "contiguous") return positive(layout.count);
  if ("count" in layout) return and(positive(layout.count), positive(layout.blockLength), notEmpty(layout.of));
  const [only, ...rest] = layout.entries;
  if (rest.length > 0 || !only || only.kind === "block") return TRUE;
  return only.kind === "repeat" ? positive(only.count) : only.otherwise.length === 0 ? only.condition : TRUE;
}
