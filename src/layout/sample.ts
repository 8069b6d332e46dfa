/** Picks small sizes for a layout, and lists the array elements that it names. */
import { type Message, polysOf } from "./ir.js";
import { regionsOf, typeMap } from "./regions.js";
import { type Atom, operand, typeOf } from "../symbolic/atom.js";
import { atIndex, type Condition, positive } from "../symbolic/build.js";
import { NoValue, type Sample, sampleWhere, scramble, usualValue } from "../symbolic/evaluate.js";
import { withoutPadding } from "../symbolic/forms.js";
import { allAtoms, asNumber, linearIn, ofAtom, plus, type Poly, subtract, ZERO } from "../symbolic/poly.js";
import type { LayoutSample } from "../types.js";

export interface Pictured {
  readonly message: Message;
  /** What the sizes should satisfy. */
  readonly conditions: readonly Condition[];
  /** The values that the source multiplies by, as possible lengths of a row. */
  readonly pitches: readonly Poly[];
  objectOf(address: Poly): Poly | undefined;
  arrayName(address: Poly): string;
  /** The user's name for a value, if it has one. */
  nameOf(atom: Atom): string | undefined;
}

const MAX_ELEMENTS = 100_000;

const isPointer = (atom: Atom): boolean =>
  atom.kind === "object" || atom.kind === "allocation" || typeOf(atom)?.kind === "pointer";

/** The named values that the layout rests on. A size that the user names hides those that it was computed from. */
function inputsOf(subject: Pictured): Map<string, Atom> {
  const { addresses, others } = polysOf(subject.message.layout);
  const isInput = (atom: Atom): boolean =>
    !isPointer(atom) &&
    ["named", "unknown", "constant", "load", "choice", "index"].includes(atom.kind) &&
    subject.nameOf(atom) !== undefined &&
    (atom.kind !== "named" ||
      !allAtoms([operand(atom, 0)], (each) => each.kind === "named").some(
        (each) => each.kind === "named" && direct.has(each.key),
      ));
  const polys = [subject.message.count, ...addresses, ...others];
  const direct = new Set(allAtoms(polys, (atom) => atom.kind !== "named").map(({ key }) => key));
  const atoms = allAtoms(polys, (atom) => !isInput(atom) && (!isPointer(atom) || atom.kind === "load")).filter(isInput);
  return new Map(atoms.map((atom) => [subject.nameOf(atom) ?? "", atom]));
}

/** Row and plane lengths in elements, innermost first: each a multiple of the one before. */
function pitchesOf(subject: Pictured, sample: Sample, size: number, inObject: (address: Poly) => boolean): number[] {
  const regions = regionsOf(subject.message).filter(({ address }) => inObject(address));
  const arrays = allAtoms(regions.map(({ address }) => address)).filter(
    (atom) => atom.kind === "size" && atom.type.kind !== "pointer",
  );
  const strides = regions.flatMap(({ address, loops }) =>
    loops.flatMap(({ index }) => linearIn(address, index)?.slope ?? []),
  );
  const own = new Set(allAtoms(regions.map(({ address }) => address)).map(({ key }) => key));
  const factors = subject.pitches.filter(
    (each) => each.terms.length > 1 && each.terms.every(({ atoms }) => atoms.every(({ key }) => own.has(key))),
  );
  const steps = [...arrays.map(ofAtom), ...strides]
    .map((each) => Math.abs(sample.value(each)) / size)
    .filter((each) => Number.isInteger(each) && each > 1);
  const candidates =
    steps.length > 0 ? steps : factors.map((each) => Math.abs(sample.value(each))).filter((each) => each > 1);
  return [...new Set(candidates)]
    .sort((a, b) => a - b)
    .reduce<number[]>((chain, each) => (each % (chain.at(-1) ?? 1) === 0 ? [...chain, each] : chain), []);
}

function picture(subject: Pictured, sample: Sample): Omit<LayoutSample, "sizes"> | undefined {
  const runs = typeMap(subject.message, sample).filter(({ element }) => !element.inBuffer);
  if (runs.length === 0 || runs.reduce((total, { count }) => total + count, 0) > MAX_ELEMENTS) return undefined;
  // The rows of a table of pointers are drawn as the rows of one array, in the order in which they are first used.
  const groups = new Map<string, { rows: number[]; offsets: number[]; size: number; at: Poly }>();
  const placed = runs.flatMap(({ address, at, indices, count, size }) => {
    const object = subject.objectOf(at);
    const start = object ? sample.value(object, indices) : 0;
    const name = subject.arrayName(at);
    const group = groups.get(name) ?? { rows: [], offsets: [], size, at };
    groups.set(name, group);
    if (!group.rows.includes(start)) group.rows.push(start);
    const offsets = Array.from({ length: count }, (_, i) => Math.floor((address - start) / group.size) + i);
    for (const offset of offsets) group.offsets.push(offset);
    return offsets.map((offset) => ({ name, row: group.rows.indexOf(start), offset }));
  });
  const arrays = [...groups].map(([name, { rows, offsets, size }]) => {
    const pitches = pitchesOf(subject, sample, size, (address) => subject.arrayName(address) === name);
    const outer = pitches.at(-1) ?? 1;
    const lowest = Math.min(0, Math.floor(offsets.reduce((a, b) => Math.min(a, b)) / outer) * outer);
    const length = Math.floor((offsets.reduce((a, b) => Math.max(a, b)) - lowest) / outer) + 1;
    const inner = pitches.map((each, i) => each / (pitches[i - 1] ?? 1)).reverse();
    return {
      name,
      lowest,
      rowLength: length * outer,
      shape: [...(rows.length > 1 ? [rows.length] : []), length, ...inner],
    };
  });
  const elements = placed.map(({ name, row, offset }) => {
    const array = arrays.findIndex((each) => each.name === name);
    return { array, index: row * (arrays[array]?.rowLength ?? 0) + offset - (arrays[array]?.lowest ?? 0) };
  });
  return { arrays: arrays.map(({ name, shape }) => ({ name, shape })), elements };
}

export function sampleLayout(subject: Pictured, sizes: Readonly<Record<string, number>>): LayoutSample | undefined {
  const inputs = inputsOf(subject);
  const unknown = Object.keys(sizes).find((name) => !inputs.has(name));
  if (unknown !== undefined)
    throw new Error(`the layout does not depend on ${unknown}; it uses ${[...inputs.keys()].join(", ") || "no names"}`);
  const names = new Map([...inputs].map(([name, atom]) => [atom.key, name]));
  const regions = regionsOf(subject.message).filter(({ element }) => !element.inBuffer);
  const isSteady = (poly: Poly): boolean =>
    allAtoms([poly]).every((atom) => atom.kind !== "index" || names.has(atom.key));
  const counts = regions.flatMap(({ loops, size, conditions }) => [
    ...loops.flatMap(({ count }) => (count ? [positive(count)] : [])),
    positive(size),
    ...conditions,
  ]);
  const inside = regions.flatMap(({ address, loops }) => {
    const object = subject.objectOf(address);
    const first = loops.reduceRight((each, { index }) => atIndex(each, index, ZERO), address);
    const firstObject = object && subject.objectOf(first);
    return firstObject ? [positive(plus(subtract(first, firstObject), 1))] : [];
  });
  const relevant = subject.conditions.filter((each) => allAtoms([each]).some(({ key }) => names.has(key)));
  for (const [seed, conditions] of [[...relevant, ...counts, ...inside], [...relevant, ...counts], counts, []]
    .flatMap((each) => [each, each, each])
    .entries()) {
    const order = [...inputs.keys()];
    const fixed = (atom: Atom): number | undefined => {
      const name = names.get(atom.key);
      const usual = atom.kind === "named" ? asNumber(withoutPadding(ofAtom(atom))) : usualValue(atom);
      if (name === undefined || name in sizes) return name === undefined ? usualValue(atom) : sizes[name];
      if (usual !== undefined && usual <= 32) return usual;
      return seed === 0 || atom.kind === "named" || atom.kind === "choice" || usual !== undefined
        ? 4 + ((order.indexOf(name) * 2 + seed + scramble(`${name}${seed}`) * Math.min(seed, 1)) % 5)
        : undefined;
    };
    const sample = sampleWhere(conditions.filter(isSteady), seed, (random) => 1 + (random % 7), fixed);
    try {
      const drawn = sample && picture(subject, sample);
      if (sample && drawn)
        return {
          ...drawn,
          sizes: Object.fromEntries([...inputs].map(([name, atom]) => [name, sample.value(ofAtom(atom))])),
        };
    } catch (error) {
      if (!(error instanceof NoValue)) throw error;
    }
  }
  return undefined;
}
