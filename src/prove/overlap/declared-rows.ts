/** What the declared lengths of an array's inner dimensions say about its subscripts. */
import { type Atom, operand } from "../../symbolic/atom.js";
import { expand } from "../../symbolic/forms.js";
import { allAtoms, asNumber, atomsOf, filterTerms, ofAtom, type Poly, subtract } from "../../symbolic/poly.js";

/** The values in subscripts that a declared length bounds, such as `j` and `step` in `a[i][j * step]`. */
export function inDeclaredRows(address: Poly): Atom[] {
  const elements = atomsOf(address).flatMap(({ kind, operands }) => (kind === "size" ? (operands[1]?.key ?? []) : []));
  const lengths = allAtoms(atomsOf(address).flatMap((atom) => (atom.kind === "size" ? expand(ofAtom(atom)) : []))).map(
    ({ key }) => key,
  );
  const isElement = (atom: Atom): boolean => elements.includes(ofAtom(atom).key);
  return address.terms
    .filter(({ atoms }) => atoms.some(isElement))
    .flatMap(({ atoms }) => atoms)
    .flatMap((atom) => atomsOf(expand(ofAtom(atom))))
    .filter(({ key }) => !lengths.includes(key));
}

/** Whether a bound says that a variable length fits a row of a fixed one, as every defined run has it. */
export function fitsDeclaredRow(need: Poly, addresses: readonly Poly[]): boolean {
  const room = filterTerms(need, ({ atoms }) => atoms.every(({ kind }) => kind === "constant"));
  const [used, ...more] = subtract(room, need).terms;
  const rows = allAtoms(addresses).filter(({ kind, operands }) => kind === "size" && operands.length > 0);
  return (
    used?.coefficient === 1 &&
    used.atoms.length === 1 &&
    more.length === 0 &&
    rows.some((row) => asNumber(subtract(room, expand(operand(row, 0)))) === 0)
  );
}
