/** The words that a site's own code uses, which emitted code prefers. */
import { cached, distinct } from "../../../collections.js";
import type { Trace } from "../../../facts/trace/trace.js";
import { type Atom, operand } from "../../../symbolic/atom.js";
import { expand, inThisBuild, restsOnSetting } from "../../../symbolic/forms.js";
import { allAtoms, asAtom, asNumber, atomsOf, ofAtom, type Poly } from "../../../symbolic/poly.js";
import type { Holders } from "./holders.js";

/** A value that a variable holds, with the atoms that it is made of and the sums that it can stand for. */
interface Name {
  readonly name: Atom;
  readonly parts: readonly Atom[];
  readonly definitions: readonly Poly[];
}

export interface Vocabulary {
  /** The keys of atoms. */
  readonly familiar: ReadonlySet<string>;
  readonly names: readonly Name[];
}

const sums = new WeakMap<Trace, readonly Poly[]>();

/** The short sums that the source multiplies by, or has as lengths. */
export const sumsIn = (trace: Trace): readonly Poly[] =>
  cached(sums, trace, () =>
    distinct([...trace.factors, ...trace.sizes].filter(({ terms }) => terms.length > 1 && terms.length < 6)),
  );

export function vocabularyOf(values: readonly Poly[], holders: Holders): Vocabulary {
  const inUse = new Set(allAtoms(values).map(({ key }) => key));
  // A difference of two values in use, such as `height` for `jend - jstart + 1`, is worth its name too.
  const differences = holders.all
    .map(({ value }) => value)
    .filter((value) => {
      const atom = asAtom(value);
      const parts = atom?.kind === "named" ? atomsOf(operand(atom, 0)) : [];
      return parts.length > 1 && parts.every(({ key }) => inUse.has(key));
    });
  const named = allAtoms([...values, ...differences]).filter(({ kind }) => kind === "named");
  const written = allAtoms(values, (atom) => atom.kind !== "named" || !holders.holding(atom));
  const describe = (name: Atom): Name => ({
    name,
    parts: allAtoms([ofAtom(name)]),
    definitions: distinct([operand(name, 0), ...(restsOnSetting(ofAtom(name)) ? [] : [expand(ofAtom(name))])]).filter(
      (each) => asNumber(inThisBuild(each)) === undefined,
    ),
  });
  return {
    familiar: new Set([...written, ...named].map(({ key }) => key)),
    names: named.filter((atom) => holders.holding(atom)).map(describe),
  };
}
