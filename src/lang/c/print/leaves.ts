/** Pieces of C text that stand as atoms in a polynomial, and the casts that keep arithmetic on them exact. */
import type { IntegerType, Type } from "../../../ir/model.js";
import type { Atom } from "../../../symbolic/atom.js";
import { atomic, atomsOf, type Poly } from "../../../symbolic/poly.js";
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

export class Leaves {
  private readonly byKey = new Map<string, Leaf>();

  constructor(
    /** For messages, which need no casts. */
    private readonly loose: boolean,
    private readonly multipliesWide: boolean,
    /** The sums that are worth trying as factors. */
    private readonly brackets: () => readonly Poly[],
  ) {}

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

  print(value: Poly, { inBytes, compared }: Style): Code {
    const types = atomsOf(value).map((atom) => this.of(atom).type);
    const mayGoNegative =
      value.terms.some(({ coefficient }) => coefficient < 0) || (compared === true && !types.every(isUnsigned));
    const wide = (code: Code): Code => (this.loose || code.text.startsWith("(MPI_Aint)") ? code : asAint(code));
    const leaf = (atom: Atom): Code => {
      const { code, type } = this.of(atom);
      const isSize = /^(sizeof|offsetof)\(/.test(code.text);
      if (!isUnsigned(type) || (isSize && inBytes && !mayGoNegative)) return code;
      return mayGoNegative || (type.bits === 32 && types.length > 1) || (compared && types.length > 1)
        ? wide(code)
        : code;
    };
    const own = new Set(atomsOf(value).map(({ key }) => key));
    const usable = value.terms.length > 1 ? this.brackets() : [];
    const sortKey = (atom: Atom): string => `${this.of(atom).code.reads.length > 0 ? 0 : 1}${this.of(atom).code.text}`;
    const ranked = atomsOf(value).sort((a, b) => (sortKey(a) < sortKey(b) ? -1 : 1));
    const style = {
      leaf,
      rank: (atom: Atom) => ranked.findIndex(({ key }) => key === atom.key),
      factors: usable.filter((each) => each.terms.length > 1 && atomsOf(each).every(({ key }) => own.has(key))),
      widen: this.multipliesWide || inBytes ? wide : undefined,
    };
    return printPolynomial(value, style);
  }

  /** One side of a comparison whose other side may be negative. */
  printSigned(value: Poly): Code {
    const code = this.print(value, { compared: true });
    const needsCast = atomsOf(value).some((atom) => isUnsigned(this.of(atom).type));
    return needsCast && !this.loose && !code.text.includes("(MPI_Aint)") ? asAint(code) : code;
  }
}
