/** Finds what unexpanded text declares, in all arms of its groups, since only one of them can be parsed. */
import type { Arm, Item } from "../preprocess/outline.js";
import { bracketStep, type Token } from "../preprocess/token.js";
import { ATTRIBUTE_KEYWORDS, isIdentifier, SPECIFIER_KEYWORDS, TAG_KEYWORDS } from "../syntax/keywords.js";

export interface DeclaredName {
  /** `name`, `struct name` for any tag, or `.name` for a member. */
  readonly key: string;
  /** For a member, the brace that opens its record. */
  readonly record: Token | undefined;
  /** The innermost arm around the name. */
  readonly arm: Arm | undefined;
  /** Equal for two declarations that mean the same. */
  readonly signature: string;
}

interface Piece {
  readonly token: Token;
  readonly arm: Arm | undefined;
}

/** Prototypes are left out, and so is all that function bodies and other blocks declare. */
export function declaredNames(items: readonly Item[]): DeclaredName[] {
  const pieces: Piece[] = [];
  flatten(items, undefined, pieces);
  const scanner = new DeclarationScanner(pieces);
  scanner.scanList(0, pieces.length, undefined);
  return scanner.found;
}

/** Arms follow one another, except that of arms that each open or close a bracket only the first is kept. */
function flatten(items: readonly Item[], arm: Arm | undefined, pieces: Piece[]): number {
  let depth = 0;
  for (const item of items) {
    if (item.kind === "text") {
      for (const token of item.tokens) {
        depth += bracketStep(token.text);
        pieces.push({ token, arm });
      }
    } else if (item.kind === "conditional") {
      let unbalanced = false;
      for (const inner of item.arms) {
        if (/^(0|defined\(?__cplusplus\)?)$/.test(inner.condition?.map(({ text }) => text).join("") ?? "")) continue;
        const length = pieces.length;
        const change = flatten(inner.items, inner, pieces);
        if (change !== 0 && unbalanced) pieces.length = length;
        else depth += change;
        unbalanced ||= change !== 0;
      }
    }
  }
  return depth;
}

class DeclarationScanner {
  readonly found: DeclaredName[] = [];
  private readonly closers = new Map<number, number>();
  private readonly records: { open: number; close: number }[] = [];

  constructor(private readonly pieces: readonly Piece[]) {
    const open: number[] = [];
    for (const [index, { token }] of pieces.entries()) {
      const step = bracketStep(token.text);
      if (step > 0) open.push(index);
      if (step < 0) this.closers.set(open.pop() ?? -1, index);
    }
  }

  scanList(from: number, end: number, record: Token | undefined): void {
    for (let at = from; at < end;) at = this.scanDeclaration(at, end, record);
    if (record) return;
    for (const { open, close } of this.records) this.scanList(open + 1, close, this.pieces[open]?.token);
  }

  private text(at: number): string {
    return this.pieces[at]?.token.text ?? "";
  }

  private isName(at: number): boolean {
    return isIdentifier(this.pieces[at]?.token);
  }

  /** The index after the token at `at`, or after its closing bracket. */
  private skip(at: number): number {
    return (this.closers.get(at) ?? at) + 1;
  }

  private spelling(from: number, end: number): string {
    const words = this.pieces.slice(from, end).map(({ token }) => token.text);
    return words.filter((word) => word !== "extern").join(" ");
  }

  private add(key: string, at: number, signature: string, record?: Token): void {
    this.found.push({ key, record, arm: this.pieces[at]?.arm, signature });
  }

  /** Returns where the next declaration or statement starts. */
  private scanDeclaration(start: number, end: number, record: Token | undefined): number {
    let afterStars = start + 1;
    while (this.text(afterStars) === "*") afterStars++;
    const named = this.isName(afterStars) || SPECIFIER_KEYWORDS.has(this.text(afterStars));
    const declares = SPECIFIER_KEYWORDS.has(this.text(start)) || (this.isName(start) && named);

    let specifiers: string | undefined;
    let from = start;
    let name: number | undefined;
    let initialiser: number | undefined;
    for (let at = start; at < end; at = this.skip(at)) {
      const text = this.text(at);
      if (TAG_KEYWORDS.has(text) && initialiser === undefined) {
        at = this.scanTagged(at);
      } else if (text === "{" && initialiser === undefined) {
        if (declares && name !== undefined) this.add(this.text(name), name, this.spelling(start, this.skip(at)));
        return this.skip(at);
      } else if (text === "," || text === ";") {
        if (declares && name !== undefined && this.text(name + 1) !== "(") {
          let declarator = name;
          while (declarator > from && /^[*(]$/.test(this.text(declarator - 1))) declarator--;
          specifiers ??= this.spelling(start, declarator);
          // Only a constant's initialiser says what it holds later.
          const stop = /\bconst\b/.test(specifiers) ? at : (initialiser ?? at);
          const signature = `${specifiers} ${this.spelling(from === start ? declarator : from, stop)}`;
          this.add(`${record ? "." : ""}${this.text(name)}`, name, signature, record);
        }
        if (text === ";") return at + 1;
        from = at + 1;
        name = initialiser = undefined;
      } else if (text === "=") {
        initialiser ??= at;
      } else if (initialiser === undefined && !(name !== undefined && /^[[(:)]$/.test(this.text(name + 1)))) {
        if (this.isName(at)) name = at;
        else if (text === "(" && this.text(at + 1) === "*") name = this.firstNameIn(at) ?? name;
      }
      if (this.text(at + 1) === "(" && this.text(at + 2) === "*" && name === at) name = undefined;
    }
    return end;
  }

  private firstNameIn(open: number): number | undefined {
    for (let at = open; at < this.skip(open); at++) if (this.isName(at)) return at;
    return undefined;
  }

  /** Reads `struct tag { … }`, and returns the index of its body, or else of its tag. */
  private scanTagged(keyword: number): number {
    let at = keyword + 1;
    while (ATTRIBUTE_KEYWORDS.has(this.text(at))) at = this.skip(at + 1);
    const open = this.isName(at) ? at + 1 : at;
    if (this.text(open) !== "{") return at;
    const close = this.skip(open) - 1;
    const signature = this.spelling(open, close);
    if (open > at) this.add(`struct ${this.text(at)}`, at, signature);
    if (this.text(keyword) !== "enum") {
      this.records.push({ open, close });
      return open;
    }
    for (let item = open + 1; item < close; item = this.skip(item)) {
      if (this.isName(item) && /^[{,]$/.test(this.text(item - 1))) this.add(this.text(item), item, signature);
    }
    return open;
  }
}
