/**
 * Tells labels such as LEFT and RIGHT, whose values may be used, from all other numbers with a name. A label is never
 * used as a size. It is a message tag, or shares a variable or a subscript that selects with another label.
 */
import { cached, wordSet } from "../../../../collections.js";
import { mpiCall } from "../../../../ir/routines.js";
import { bracketStep } from "../preprocess/token.js";
import type { ExpandedText, Range } from "../syntax/expanded-text.js";
import { SPECIFIER_KEYWORDS } from "../syntax/keywords.js";

/** An open bracket. */
interface Frame {
  readonly open: number;
  readonly outer: Frame | undefined;
  /** How many commas have been passed. */
  position: number;
  /** Its current statement is a declaration, and in that an initialiser. */
  declares: boolean;
  initialises: boolean;
}

/** `slot` is where the value goes: a variable, a parameter or one dimension of an array. */
type Use = "size" | "last" | "tag" | "neutral" | { readonly slot: string; readonly selects: boolean };

const NEUTRAL_BEFORE = wordSet("; { } , ? : return");
const NEUTRAL_AFTER = wordSet("; } , : )");

export class Labels {
  private readonly sizes = new Set<string>();
  private readonly lasts = new Set<string>();
  private readonly tags = new Set<string>();
  /** The names that are compared, switched on, or make up a subscript. */
  private readonly selectors = new Set<string>();
  /** The names that something is less than. */
  private readonly bounds = new Set<string>();
  private readonly slotsOf = new Map<string, Set<string>>();
  private readonly namesIn = new Map<string, Set<string>>();
  /** The name in each place of each function's parameter list, by `function#position`. */
  private readonly parameters = new Map<string, string>();

  /** `namesAt` gives the macros and enumerators that start at a token, each with its last token. */
  constructor(
    private readonly text: ExpandedText,
    namesAt: (first: number) => readonly { name: string; last: number }[],
  ) {
    let frame: Frame = { open: -1, outer: undefined, position: 0, declares: true, initialises: false };
    text.tokens.forEach(({ kind, text: word }, at) => {
      for (const { name, last } of namesAt(at)) this.note(name, this.useOf({ first: at, last }, frame));
      if (kind === "word") return this.noteVariable(at, frame);
      if (bracketStep(word) > 0) frame = { open: at, outer: frame, position: 0, declares: false, initialises: false };
      else if (bracketStep(word) < 0) frame = frame.outer ?? frame;
      if (word === ",") frame.position++;
      if (word === "=" || word === "," || word === ";") frame.initialises = word === "=";
      const isParameter = word === "(" || (word === "," && text.at(frame.open) === "(");
      if (isParameter || word === ";" || word === "{" || word === "}") frame.declares = this.startsDeclaration(at + 1);
    });
  }

  /** `hasSibling` is for a name that its definition alone shows to be one of several. */
  has(name: string, hasSibling: boolean = false): boolean {
    if (this.isSize(name, hasSibling)) return false;
    return (
      hasSibling ||
      this.tags.has(name) ||
      [...(this.slotsOf.get(name) ?? [])].some(
        (slot) =>
          this.selectors.has(this.parameters.get(slot) ?? slot) &&
          [...(this.namesIn.get(slot) ?? [])].some((other) => other !== name && !this.isSize(other)),
      )
    );
  }

  /** One of a series that a loop runs up to and that is also compared with is the last label, not their number. */
  private isSize(name: string, hasSibling = false): boolean {
    const slots = [...(this.slotsOf.get(name) ?? [])];
    const isBound = this.lasts.has(name) && !(hasSibling && slots.some((slot) => this.selectors.has(slot)));
    return this.sizes.has(name) || isBound || slots.some((slot) => this.bounds.has(this.parameters.get(slot) ?? slot));
  }

  private note(name: string, use: Use): void {
    if (use === "size") this.sizes.add(name);
    if (use === "last") this.lasts.add(name);
    if (use === "tag") this.tags.add(name);
    if (typeof use === "string") return;
    cached(this.slotsOf, name, () => new Set<string>()).add(use.slot);
    cached(this.namesIn, use.slot, () => new Set<string>()).add(name);
    if (use.selects) this.selectors.add(use.slot);
  }

  private noteVariable(at: number, { open, outer, position }: Frame): void {
    const { text } = this;
    const [before, name, after] = [text.at(at - 1), text.at(at), text.at(at + 1)];
    const isSubscript = (before === "[" || before === "+") && after === "]";
    const isSwitched = before === "(" && text.at(at - 2) === "switch";
    if (isSubscript || isSwitched || isEquality(before) || isEquality(after)) this.selectors.add(name);
    if (before === "<" || before === "<=") this.bounds.add(name);
    if ((after === "," || after === ")") && outer && !outer.outer && text.at(text.after(open)) === "{")
      this.parameters.set(`${text.at(open - 1)}#${position}`, name);
  }

  private startsDeclaration(at: number): boolean {
    const { text } = this;
    const next = at + 1;
    return (
      SPECIFIER_KEYWORDS.has(text.at(at)) ||
      (text.isIdentifier(at) && (text.tokens[next]?.kind === "word" || text.at(next) === "*"))
    );
  }

  private useOf({ first, last }: Range, frame: Frame): Use {
    const { text } = this;
    const [before, after] = [text.at(first - 1), text.at(last + 1)];
    const head = text.at(frame.open - 1);
    const isGrouped =
      text.at(frame.open) === "(" && (text.tokens[frame.open - 1]?.kind !== "word" || head === "return");
    const inGroup = (): Use =>
      this.useOf({ first: frame.open, last: text.after(frame.open) - 1 }, frame.outer ?? frame);
    if (isGrouped && before === "(" && after === ")") return inGroup();
    if (before === "case") return { slot: text.at(frame.open - 2), selects: true };
    if (/^[[(+]$/.test(before) && /^[\])+]$/.test(after) && (before === "+" || after !== ")")) {
      const use = isGrouped ? inGroup() : this.subscriptUse(frame);
      return typeof use !== "string" && use.slot.includes("[") ? use : "size";
    }
    if (isEquality(before) !== isEquality(after)) {
      const [operator, other, beyond] = isEquality(before) ? [before, first - 2, after] : [after, last + 2, before];
      const endsLoop = operator === "!=" && (head === "for" || head === "while");
      const isSetting = text.tokens[other]?.kind === "number" && !text.tokens[other].alias;
      if (endsLoop || isSetting || /^[-+*/%]$|^(<<|>>)$/.test(beyond)) return "size";
      return { slot: text.tokens[other]?.alias?.macro.name ?? text.at(other), selects: true };
    }
    if (before === "<=" && after === ";") return "last";
    if (after === "=") return "neutral";
    if (!NEUTRAL_AFTER.has(after)) return "size";
    if (before === "=") return { slot: text.at(first - 2), selects: false };
    if ((before === "(" || before === ",") && text.at(frame.open) === "(" && text.isIdentifier(frame.open - 1))
      return argumentUse(head, frame.position);
    return NEUTRAL_BEFORE.has(before) ? "neutral" : "size";
  }

  private subscriptUse({ open, outer }: Frame): Use {
    const { text } = this;
    if (text.at(open) !== "[" || (outer?.declares && !outer.initialises)) return "size";
    let start = open;
    let dimension = 0;
    for (; text.at(start - 1) === "]"; dimension++) {
      const end = start--;
      while (start > 0 && !(text.isClosed(start) && text.after(start) === end)) start--;
    }
    return { slot: `${text.at(start - 1)}[${dimension}`, selects: true };
  }
}

const isEquality = (word: string): boolean => word === "==" || word === "!=";

function argumentUse(callee: string, position: number): Use {
  const roles = mpiCall(callee)?.roles ?? [];
  if (roles[position] === "count" || roles[position] === "length") return "size";
  const isTag = roles[position - 1] === "peer" && roles[position] === "-" && !roles.includes("window");
  return isTag ? "tag" : { slot: `${callee}#${position}`, selects: false };
}
