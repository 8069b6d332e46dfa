/** A layout in one line, such as `vector(ny, 1, nx + 2, double)`. */
import type { Atom } from "../symbolic/atom.js";
import type { Condition } from "../symbolic/build.js";
import { equal, ONE, type Poly } from "../symbolic/poly.js";
import { type Entry, isList, type Layout, type Message } from "./ir.js";

export interface Describer {
  number(value: Poly): string;
  condition(condition: Condition): string;
  address(at: Poly): string;
  bind(index: Atom, name: string): void;
}

const COUNTERS = "ijklmn";

function describeEntries(entries: readonly Entry[], words: Describer, depth: number): string {
  const group = (inner: readonly Entry[], at: number): string =>
    inner.length === 1 ? describeEntries(inner, words, at) : `{${describeEntries(inner, words, at)}}`;
  const describeEntry = (entry: Entry): string => {
    if (entry.kind === "block") {
      const times = equal(entry.length, ONE) ? "" : `${words.number(entry.length)} × `;
      const isPlaced = entry.of.at.terms.length > 0;
      return `${times}${describeLayout(entry.of, words, depth)}${isPlaced ? ` at ${words.address(entry.of.at)}` : ""}`;
    }
    if (entry.kind === "when")
      return `if (${words.condition(entry.condition)}) ${group(entry.entries, depth)}${entry.otherwise.length > 0 ? ` else ${group(entry.otherwise, depth)}` : ""}`;
    const counter = `${COUNTERS[depth % COUNTERS.length]}′`;
    words.bind(entry.index, counter);
    return `for ${counter} < ${words.number(entry.count)}: ${group(entry.entries, depth + 1)}`;
  };
  return entries.map(describeEntry).join(", ");
}

function describeLayout(layout: Layout, words: Describer, depth: number): string {
  if (layout.kind === "element") return layout.element.name;
  if (isList(layout)) return `${layout.kind}(${describeEntries(layout.entries, words, depth)})`;
  const numbers = layout.kind === "contiguous" ? [layout.count] : [layout.count, layout.blockLength, layout.stride];
  return `${layout.kind}(${[...numbers.map((each) => words.number(each)), describeLayout(layout.of, words, depth)].join(", ")})`;
}

export function describe({ count, layout }: Message, words: Describer): string {
  const text = describeLayout(layout, words, 0);
  return equal(count, ONE) ? text : `contiguous(${words.number(count)}, ${text})`;
}

const MAX_LENGTH = 160;

/** A description that fits on a line, with its brackets closed. */
export function shortened(text: string): string {
  if (text.length <= MAX_LENGTH) return text;
  const kept = text.slice(0, text.lastIndexOf(" ", MAX_LENGTH - 10) + 1 || MAX_LENGTH - 10);
  const closing: string[] = [];
  for (const character of kept)
    if ("([{".includes(character)) closing.unshift(")]}"["([{".indexOf(character)] ?? "");
    else if (character === closing[0]) closing.shift();
  return `${kept}…${closing.join("")}`;
}
