/** A counter that `/` and `%` take apart is a nest of loops, unless its range is a product of two negative sizes. */
import { firstOf } from "../collections.js";
import { type Atom, type AtomOf, operand } from "../symbolic/atom.js";
import {
  atLeastZero,
  clamp,
  type Condition,
  indexAtom,
  openNames,
  operation,
  or,
  rewriter,
} from "../symbolic/build.js";
import { isSize, unclamped } from "../symbolic/forms.js";
import {
  add,
  allAtoms,
  asAtom,
  divideExactly,
  equal,
  multiply,
  ofAtom,
  ONE,
  type Poly,
  subtract,
  variesInLoops,
  ZERO,
} from "../symbolic/poly.js";
import { type Copy, type Dimension, rewritten } from "./copy.js";

function quotient(a: Poly, b: Poly): Poly | undefined {
  const atom = asAtom(a);
  return divideExactly(a, b) ?? (atom?.kind === "named" ? quotient(operand(atom, 0), b) : undefined);
}

const isDivision = (atom: Atom): atom is AtomOf<"operation"> =>
  atom.kind === "operation" && "/%".includes(atom.operator) && !variesInLoops(operand(atom, 1));

/** The counter itself, or a remainder of it. */
function isTailOf(value: Poly, index: Atom): boolean {
  const atom = asAtom(value);
  return (
    atom?.key === index.key ||
    (atom !== undefined && isDivision(atom) && atom.operator === "%" && isTailOf(operand(atom, 0), index))
  );
}

function split<Origin>(copy: Copy<Origin>, loop: Dimension): { copy: Copy<Origin>; needs: Condition[] } | undefined {
  const { index } = loop;
  const divisors = allAtoms([copy.address])
    .filter((atom) => isDivision(atom) && isTailOf(operand(atom, 0), index))
    .map((atom) => operand(atom, 1));
  // With several, the smallest is the innermost level.
  const width = divisors.find((each) => divisors.every((other) => quotient(other, each)));
  const rows = width && quotient(unclamped(loop.count), width);
  if (!width || !rows) return undefined;
  const [row, column] = [indexAtom(`row ${index.key}`), indexAtom(`column ${index.key}`)];
  const parts = rewriter((atom, inner) => {
    if (atom.key === index.key) return add(multiply(ofAtom(row), width), ofAtom(column));
    if (!atom.indices.has(index.key)) return "keep";
    if (!isDivision(atom) || !isTailOf(operand(atom, 0), index)) return undefined;
    const [whole, times] = [
      divideExactly(subtract(inner(operand(atom, 0)), ofAtom(column)), width),
      quotient(operand(atom, 1), width),
    ];
    if (!whole || !times) return undefined;
    const result = equal(times, ONE)
      ? atom.operator === "/"
        ? whole
        : ZERO
      : operation(atom.operator, whole, times, atom.type);
    return atom.operator === "/" ? result : add(multiply(result, width), ofAtom(column));
  });
  const nest = [
    { index: row, count: clamp(rows) },
    { index: column, count: clamp(width) },
  ];
  return {
    copy: rewritten({ ...copy, loops: copy.loops.flatMap((each) => (each === loop ? nest : each)) }, parts),
    needs: [width, rows].some(isSize) ? [] : [or(atLeastZero(width), atLeastZero(rows))],
  };
}

export function unflattened<Origin>(copy: Copy<Origin>): { copy: Copy<Origin>; needs: Condition[] } {
  const address = openNames(
    copy.address,
    copy.loops.map(({ index }) => index),
  );
  const first = firstOf(copy.loops, (loop) => split({ ...copy, address }, loop));
  const rest = first && unflattened(first.copy);
  return rest ? { copy: rest.copy, needs: [...first.needs, ...rest.needs] } : { copy, needs: [] };
}
