/** Pieces of C text that stand as atoms in a polynomial, and the casts that keep arithmetic on them exact. */
import { cached, memoisedByKey } from "../../../collections.js";
import type { IntegerType, Type } from "../../../ir/model.js";
import type { Atom } from "../../../symbolic/atom.js";
import { asAtom, atomic, atomsOf, type Poly } from "../../../symbolic/poly.js";
import type { Trace } from "../../../facts/trace/trace.js";
import { type Code, compose, Level, word } from "../../text/code.js";
import { printPolynomial } from "../../text/polynomial.js";

interface Leaf {
  readonly code: Code;
  readonly type?: Type;
}

export interface Style {
  /** The context is 64 bits wide, so products must be too. */
  readonly inBytes?: boolean;
  /** The value is compared, so unsigned arithmetic would change its meaning. */
  readonly compared?: boolean;
}

const isUnsigned = (type: Type | undefined): type is IntegerType =>
  type?.kind === "integer" && !type.signed && type.bits >= 32;

const asAint = (code: Code): Code => compose(Level.unary, Level.unary, "(MPI_Aint)", code);

/** A function's calls, and each trial of them, print much the same values. */
const printings = new WeakMap<Trace, Map<string, Code>>();

export class Leaves {
  private readonly byKey = new Map<string, Leaf>();
  private readonly printed: Map<string, Code>;

  constructor(
    /** For messages, which need no casts. */
    private readonly loose: boolean,
    private readonly trace: Trace,
    /** The sums that are worth trying as factors. Unset if the form does not matter. */
    private readonly brackets: (() => readonly Poly[]) | undefined,
  ) {
    this.printed = cached(printings, trace, () => new Map<string, Code>());
  }

  add(code: Code, type?: Type): Poly {
    const value = atomic({ kind: "function", name: code.text });
    for (const { key } of atomsOf(value)) if (!this.byKey.has(key)) this.byKey.set(key, { code, type });
    return value;
  }

  has({ key }: Atom): boolean {
    return this.byKey.has(key);
  }

  of({ key }: Atom): Leaf {
    return this.byKey.get(key) ?? { code: word("?") };
  }

  print(value: Poly, style: Style): Code {
    const only = asAtom(value);
    if (only && !isUnsigned(this.of(only).type)) return this.of(only).code;
    const atoms = atomsOf(value);
    const leaves = atoms.map((atom) => this.of(atom));
    const isOwn = ({ terms }: Poly): boolean =>
      terms.every((each) => each.atoms.every(({ key }) => value.key.includes(key)));
    const factors =
      value.terms.length > 1 && this.brackets
        ? this.brackets().filter((each) => each.terms.length > 1 && isOwn(each))
        : [];
    // An atom's key is made from its text, so this is all that the search goes by.
    let key = `${value.key}|${this.loose}${!this.brackets}${style.inBytes}${style.compared}`;
    for (const { code, type } of leaves)
      key += `|${code.level},${code.reads.length > 0},${isUnsigned(type) && type.bits}`;
    for (const each of factors) key += `|${each.key}`;
    const { text, level } = cached(this.printed, key, () => this.search(value, atoms, factors, style));
    const inOrder = leaves.sort((a, b) => text.indexOf(a.code.text) - text.indexOf(b.code.text));
    return { text, level, reads: inOrder.flatMap(({ code }) => code.reads) };
  }

  private search(value: Poly, atoms: readonly Atom[], factors: readonly Poly[], { inBytes, compared }: Style): Code {
    const types = atoms.map((atom) => this.of(atom).type);
    const mayGoNegative =
      value.terms.some(({ coefficient }) => coefficient < 0) || (compared === true && !types.every(isUnsigned));
    const wide = (code: Code): Code => (this.loose || code.text.startsWith("(MPI_Aint)") ? code : asAint(code));
    const leaf = memoisedByKey((atom: Atom): Code => {
      const { code, type } = this.of(atom);
      if (!isUnsigned(type) || (inBytes && !mayGoNegative && /^(sizeof|offsetof)\(/.test(code.text))) return code;
      return mayGoNegative || (type.bits === 32 && types.length > 1) || (compared && types.length > 1)
        ? wide(code)
        : code;
    });
    const sortKey = (atom: Atom): string => `${this.of(atom).code.reads.length > 0 ? 0 : 1}${this.of(atom).code.text}`;
    const ranked = atoms.toSorted((a, b) => (sortKey(a) < sortKey(b) ? -1 : 1)).map(({ key }) => key);
    const widen = this.trace.multipliesWide || inBytes ? wide : undefined;
    return printPolynomial(value, {
      leaf,
      rank: ({ key }) => ranked.indexOf(key),
      factors,
      widen,
      isRough: !this.brackets,
    });
  }

  /** One side of a comparison whose other side may be negative. */
  printSigned(value: Poly): Code {
    const code = this.print(value, { compared: true });
    const needsCast = atomsOf(value).some((atom) => isUnsigned(this.of(atom).type));
    return needsCast && !this.loose && !code.text.includes("(MPI_Aint)") ? asAint(code) : code;
  }
}
