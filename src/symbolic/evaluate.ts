/** Numbers for polynomials, given numbers for the values that they rest on. */
import { type Atom, operand } from "./atom.js";
import { applyOperator, wrapTo } from "./build.js";
import { inThisBuild } from "./forms.js";
import { allAtoms, asNumber, ofAtom, type Poly } from "./poly.js";

/** The sample has no value here: a division by zero, or a loop too long to run. */
export class NoValue extends Error {}

const MAX_ITERATIONS = 100_000;
const OBJECT_SPACING = 2 ** 32;

/** A repeatable number from 0 up to 2^32. */
export function scramble(text: string): number {
  let hash = 0x811c9dc5;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  hash = Math.imul(hash ^ (hash >>> 15), 0x2c1b3c6d);
  return (hash ^ (hash >>> 13)) >>> 0;
}

export type Indices = ReadonlyMap<string, number>;
const NO_INDICES: Indices = new Map();

/** One made-up run: every input has a small value, and every object its own far-apart address. */
export class Sample {
  private readonly objects = new Map<string, number>();
  private readonly steady = new Map<string, number>();

  /** `choose` may fix an input; `pick` turns a repeatable random number into a value for the others. */
  constructor(
    private readonly seed: number,
    private readonly pick: (random: number) => number,
    private readonly choose: (atom: Atom) => number | undefined = () => undefined,
  ) {}

  value(poly: Poly, indices: Indices = NO_INDICES): number {
    let total = 0;
    for (const each of poly.terms)
      total += each.atoms.reduce((product, atom) => product * this.atom(atom, indices), each.coefficient);
    if (!Number.isSafeInteger(total)) throw new NoValue();
    return total;
  }

  /** What untouched memory holds. */
  memory(address: number, isPointer: boolean): number {
    return this.input(`@${address}`, isPointer);
  }

  private input(name: string, isPointer: boolean): number {
    if (!isPointer) return this.pick(scramble(`${this.seed}:${name}`));
    if (!this.objects.has(name)) this.objects.set(name, (this.objects.size + 1) * OBJECT_SPACING);
    return this.objects.get(name) ?? 0;
  }

  private atom(atom: Atom, indices: Indices): number {
    if (atom.indices.size > 0) return this.compute(atom, indices);
    let value = this.steady.get(atom.key);
    if (value === undefined) this.steady.set(atom.key, (value = this.compute(atom, indices)));
    return value;
  }

  private compute(atom: Atom, indices: Indices): number {
    const at = (position: number): number => this.value(operand(atom, position), indices);
    const chosen = indices.get(atom.key) ?? this.choose(atom);
    if (chosen !== undefined) return chosen;
    switch (atom.kind) {
      case "index":
        return this.input(atom.key, false) & 1;
      case "constant":
        return atom.operands.length > 0 ? at(0) : this.input(atom.key, false);
      case "named":
        return at(0);
      case "unknown":
        return this.input(atom.key, atom.type?.kind === "pointer");
      case "object":
      case "allocation":
      case "function":
      case "datatype":
        return this.input(atom.key, true);
      case "load":
        return atom.stored ? this.value(atom.stored) : this.memory(at(0), atom.type.kind === "pointer");
      case "size":
        return atom.operands.length > 0 ? at(0) * at(1) : (asNumber(inThisBuild(ofAtom(atom))) ?? 2 ** 16);
      case "offset":
        return (
          asNumber(inThisBuild(ofAtom(atom))) ??
          2 ** 8 * atom.record.fields.findIndex((field) => field.name === atom.field)
        );
      case "operation": {
        const [a, b] = [at(0), at(1)];
        const result = atom.type.signed || (a >= 0 && b >= 0) ? applyOperator(atom.operator, a, b) : undefined;
        if (result === undefined) throw new NoValue();
        return result;
      }
      case "convert":
        return wrapTo(at(0), atom.type);
      case "clamp":
        return Math.max(0, at(0));
      case "choice":
        return at(0) ? at(1) : at(2);
      case "sum": {
        let total = 0;
        for (const each of iterations(atom.binder, at(1), indices)) total += this.value(operand(atom, 0), each);
        return total;
      }
      case "atLeastZero":
        return Number(at(0) >= 0);
      case "isZero":
      case "not":
        return Number(at(0) === 0);
      case "and":
        return Number(atom.operands.every((each) => this.value(each, indices) !== 0));
    }
  }
}

/** `indices` with `index` set to each of 0 up to `count`. The map is reused from one step to the next. */
export function* iterations(index: Atom, count: number, indices: Indices): Generator<Indices> {
  if (count > MAX_ITERATIONS) throw new NoValue();
  const inner = new Map(indices);
  for (let i = 0; i < count; i++) yield inner.set(index.key, i);
}

export const isInput = (atom: Atom): boolean =>
  atom.kind === "index" ||
  ((atom.kind === "unknown" || (atom.kind === "load" && !atom.stored)) && atom.type?.kind !== "pointer") ||
  (atom.kind === "constant" && atom.operands.length === 0);

/** The value that a macro or a constant variable has in this build. */
export const usualValue = (atom: Atom): number | undefined =>
  atom.kind === "constant"
    ? asNumber(inThisBuild(ofAtom(atom)))
    : atom.kind === "load" && atom.usual
      ? asNumber(atom.usual)
      : undefined;

/** Searches for a sample in which the conditions hold, by changing one input of a failed condition at a time. */
export function sampleWhere(
  conditions: readonly Poly[],
  seed: number,
  pick: (random: number) => number,
  fixed: (atom: Atom) => number | undefined,
): Sample | undefined {
  const changed = new Map<string, number>();
  for (let round = 0; round < 120; round++) {
    const sample = new Sample(seed, pick, (atom) => fixed(atom) ?? changed.get(atom.key));
    const failed = conditions.find((condition) => !holdsIn(condition, sample));
    if (!failed) return sample;
    const inputs = allAtoms([failed], (atom) => atom.kind !== "load" && atom.kind !== "unknown").filter(
      (atom) => isInput(atom) && fixed(atom) === undefined,
    );
    const random = scramble(`${seed}/${round}`);
    const input = inputs[random % inputs.length];
    if (!input) return undefined;
    changed.set(
      input.key,
      (random >>> 8) % 3 === 0 ? (random >>> 12) % 3 : pick(random >>> 12) * (1 + ((random >>> 10) & 1)),
    );
  }
  return undefined;
}

export function holdsIn(condition: Poly, sample: Sample): boolean {
  try {
    return sample.value(condition) !== 0;
  } catch (error) {
    if (error instanceof NoValue) return false;
    throw error;
  }
}
