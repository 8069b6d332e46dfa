/** The layout of a call's irregular side in the shared IR, for findings and explanations. */
import { attempt, type Code, word } from "../text/code.js";
import { printNumber } from "./print/numbers.js";
import type { Explained } from "../../layout/explanation.js";
import { NUMBER } from "./read/builder.js";
import { elementName } from "./read/kinds.js";
import { struct } from "../../layout/arrange.js";
import { block, type Entry, type Layout } from "../../layout/ir.js";
import { optimise } from "../../layout/optimise.js";
import type { Call, Part } from "./analysis/call.js";
import { naturalAdvance } from "./analysis/call.js";
import { advanceOf, type Side } from "./analysis/side.js";
import type { Plan } from "./analysis/site.js";
import { type Atom, operand } from "../../symbolic/atom.js";
import { indexAtom } from "../../symbolic/build.js";
import { Facts } from "../../symbolic/facts.js";
import {
  add,
  atomic,
  atomsOf,
  equal,
  filterTerms,
  multiply,
  ofAtom,
  ONE,
  type Poly,
  subtract,
  ZERO,
} from "../../symbolic/poly.js";

const POINTER = { kind: "pointer", to: NUMBER } as const;

const objectNamed = (name: string): Poly =>
  atomic({ kind: "object", variable: { name, id: name, type: POINTER, storage: "local" } });

const isObject = (atom: Atom): boolean =>
  atom.kind === "object" || (atom.kind === "load" && atom.type.kind === "pointer");

function objectOf(address: Poly): Poly | undefined {
  const found = filterTerms(address, ({ atoms }) => atoms.some(isObject));
  return found.terms.length === 1 ? found : undefined;
}

/** The side that a datatype would describe: the source, unless that is the one which runs straight through. */
export function scatteredEnd(call: Call): "from" | "to" {
  const isStraight = (part: Part, side: Side): boolean => {
    const counts = [...call.shared, ...part.own];
    const advance =
      advanceOf(side, counts) ??
      advanceOf(
        side,
        counts.map(({ count }) => ({ turns: count })),
      );
    return advance !== undefined && equal(advance, naturalAdvance(call, side));
  };
  return call.parts.every((part) => isStraight(part, part.from)) ? "to" : "from";
}

function builtLayout({ traced, call }: Plan, end: "from" | "to"): Layout {
  const repeated = (depth: number, count: Poly, inner: readonly Entry[]): Entry =>
    block(struct([{ kind: "repeat", index: indexAtom(`level ${depth}`), count, entries: [block(struct(inner))] }]));
  const entries = (part: Part, depth: number, array: Poly, offset: Poly): Entry[] => {
    const side = part[end];
    const [step, count] = [side.steps[depth], [...call.shared, ...part.own][depth]?.count];
    if (!step || !count) {
      const [first] = side.arrays;
      const name = side.view?.type.toLowerCase() ?? (first ? elementName(traced.nest.script, first.node) : "element");
      const item = {
        kind: "element",
        at: add(array, offset),
        element: { name, size: side.view ? naturalAdvance(call, side) : ONE },
      } as const;
      return [block(call.length ? { kind: "contiguous", at: item.at, count: call.length, of: item } : item)];
    }
    if (step.kind === "offsets")
      return step.values.flatMap((value) => entries(part, depth + 1, array, add(offset, value)));
    if (step.kind === "nextArray" && side.arrays.length > 1)
      return side.arrays.flatMap(({ text }) => entries(part, depth + 1, objectNamed(text), offset));
    const index = ofAtom(indexAtom(`level ${depth}`));
    const position = step.kind === "stride" ? index : add(step.first, multiply(index, step.gap));
    const row =
      step.kind === "nextArray" ? atomic({ kind: "load", version: 0, type: POINTER }, [add(array, position)]) : array;
    const term =
      step.kind === "stride"
        ? multiply(index, step.by)
        : step.kind === "listed"
          ? multiply(
              atomic({ kind: "load", version: 0, type: NUMBER }, [add(objectNamed(step.list.text), position)]),
              step.scale ?? ONE,
            )
          : ZERO;
    const inner = entries(part, depth + 1, row, add(offset, term));
    // The loops that parts share are put around all of them at once.
    return call.parts.length > 1 && depth < call.shared.length ? inner : [repeated(depth, count, inner)];
  };
  const parts = call.parts.flatMap((part) =>
    entries(part, 0, objectNamed(part[end].arrays[0]?.text ?? ""), part[end].offset),
  );
  return struct(
    call.parts.length > 1
      ? call.shared.reduceRight((inner, { count }, depth) => [repeated(depth, count, inner)], parts)
      : parts,
  );
}

export function explained(plan: Plan, end: "from" | "to"): Explained {
  const { traced } = plan;
  const counters = new Map<string, string>();
  const element = (address: Poly): string => {
    const object = objectOf(address) ?? ZERO;
    return `${number(object)}[${number(subtract(address, object))}]`;
  };
  const other = (atom: Atom): Code | undefined => {
    const text =
      atom.kind === "object"
        ? atom.variable.name
        : atom.kind === "load"
          ? element(operand(atom, 0))
          : counters.get(atom.key);
    return text === undefined ? undefined : word(text);
  };
  const number = (poly: Poly): string =>
    attempt(() => printNumber(traced, poly, { runtime: (name) => name, input: ({ text }) => text, other }).text) ?? "?";
  const context = { facts: Facts.none, objectOf };
  const built = builtLayout(plan, end);
  return {
    built,
    context,
    objectOf,
    message: optimise(built, context),
    conditions: [],
    pitches: traced.factors,
    words: { number, condition: number, address: element, bind: (index, name) => void counters.set(index.key, name) },
    arrayName(address) {
      const [atom] = atomsOf(objectOf(address) ?? ZERO);
      return atom?.kind === "load" ? this.arrayName(operand(atom, 0)) : atom ? number(ofAtom(atom)) : "";
    },
    nameOf: (atom) => (traced.numbers.quantityOf(atom) ? number(ofAtom(atom)) : undefined),
  };
}
