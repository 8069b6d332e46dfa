/** Regions of a grid, and the ways to spell a loop nest that copies one to or from a buffer. */
import type { Choices } from "../ts/choices.js";
import { type Grid, grouped, type Point } from "./grids.js";

/** One index of a region: `from` alone, or a loop from `from` up to `to`. */
export interface Axis {
  readonly from: string;
  readonly to?: string;
  readonly count?: string;
  readonly step?: number;
  /** The subscript, where it is not the counter itself. */
  readonly subscript?: (counter: string) => string;
}

export type Region = readonly [Axis, Axis, Axis];

export interface Copy {
  readonly direction: "pack" | "unpack";
  readonly grid: Grid;
  readonly array: string;
  readonly buffer: string;
  readonly region: Region;
  readonly counterType?: string;
  /** Rewrites the innermost statement, which then is an assignment that advances the variable `k`. */
  readonly spoil?: (statement: string, element: string) => string;
}

export const SIDES = ["nz", "ny", "nx"] as const;
const COUNTERS = ["z", "y", "x"] as const;

export const indented = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);
export const block = (head: string, body: readonly string[]): string[] => [`${head} {`.trim(), ...indented(body), "}"];

function chooseSpan(choices: Choices, side: string, mayList: boolean): Axis {
  return choices.pick<Axis>([
    { from: "2" },
    { from: "0", to: side, count: side },
    { from: "1", to: `${side} - 1`, count: `${side} - 2` },
    { from: "0", to: "n", count: "n" },
    { from: "1", to: "n + 1", count: "n" },
    { from: "w", to: `${side} - w`, count: `${side} - 2 * w` },
    { from: "1", to: "4", count: "3" },
    { from: "0", to: side, count: `(${side} + 1) / 2`, step: 2 },
    { from: "2", to: "n", count: "n > 2 ? n - 2 : 0" },
    { from: "0", to: "n", count: "n", subscript: (counter) => `${side} - 1 - ${counter}` },
    { from: "0", to: "3", count: "3", subscript: (counter) => `2 * ${counter} + flag` },
    mayList ? { from: "0", to: "n", count: "n", subscript: (counter) => `list[${counter}]` } : { from: "n" },
  ]);
}

/** A layer inside the grid and a halo that does not meet it. */
export function chooseRegions(choices: Choices): { inner: Region; halo: Region } {
  const face = choices.below(3);
  const side = SIDES[face] as string;
  const layer = (from: string, to: string): Axis => ({ from, to, count: "w" });
  const [inner, halo] = choices.pick<[Axis, Axis]>([
    [{ from: "1" }, { from: `${side} - 1` }],
    [{ from: `${side} - 2` }, { from: "0" }],
    [layer("w", "2 * w"), layer(`${side} - w`, side)],
    [layer(`${side} - 2 * w`, `${side} - w`), layer("0", "w")],
  ]);
  const mayList = choices.oneIn(3);
  const spans = SIDES.map((each) => chooseSpan(choices, each, mayList));
  if (!spans.some(({ to }, at) => to && at !== face)) spans[(face + 1) % 3] = { from: "0", to: "n", count: "n" };
  // A list of targets may have duplicates, which is a hazard.
  const targets = spans.map((axis) =>
    axis.subscript?.("").startsWith("list") ? { ...axis, subscript: undefined } : axis,
  );
  return { inner: spans.with(face, inner) as unknown as Region, halo: targets.with(face, halo) as unknown as Region };
}

export const lastCounterOf = (region: Region): string => COUNTERS[region.findLastIndex(({ to }) => to)] as string;

export function countOf(region: Region): string {
  return region.flatMap(({ count }) => (count ? [grouped(count)] : [])).join(" * ");
}

/** A point that is in the grid, and in the region unless that is empty. */
export function cornerOf(region: Region, isLast: boolean): Point {
  return region.map(({ from, to, step, subscript = (counter) => counter }) => {
    // Layers and counts may be empty, so neither of their ends is sure to be inside the grid.
    if (to && from.endsWith(" w") && from.includes("-")) return subscript(`(${to} - 1)`);
    return subscript(isLast && to && !step && !/^[nw]$|\* w/.test(to) ? `(${to} - 1)` : from);
  }) as unknown as Point;
}

function spellLoop(choices: Choices, copy: Copy, counter: string, axis: Axis, body: readonly string[]): string[] {
  const { from, to = "", step = 1 } = axis;
  const type = copy.counterType ?? (choices.oneIn(4) ? choices.pick(["long", "size_t", "unsigned"]) : "int");
  const end = /size_t|unsigned/.test(type) ? `(${type})${grouped(to)}` : to;
  const next = step === 1 ? choices.pick([`${counter}++`, `++${counter}`, `${counter} += 1`]) : `${counter} += ${step}`;
  const loop = (head: string): string[] =>
    body.length === 1 && choices.oneIn(2) ? [head, ...indented(body)] : block(head, body);
  const start = `${type} ${counter} = ${from}`;
  const spellings = [
    () => loop(`for (${start}; ${counter} < ${end}; ${next})`),
    () => loop(`for (${counter} = ${from}; ${counter} < ${to}; ${next})`),
    () => loop(`for (${counter} = ${from}; ${counter} <= ${to} - 1; ${next})`),
    () => loop(`for (${start}; ${end} > ${counter}; ${next})`),
    () => [`${counter} = ${from};`, ...block(`while (${counter} < ${to})`, [...body, `${next};`])],
    () => loop(`for (int ${counter} = ${to} - 1; ${counter} >= ${from}; ${counter}--)`),
    () =>
      loop(
        `for (${type} ${counter} = ${to}; ${counter}-- > ${/size_t|unsigned/.test(type) ? `(${type})` : ""}${grouped(from)};)`,
      ),
  ];
  return choices.pick(step === 1 && !copy.spoil ? spellings : spellings.slice(0, 5))();
}

/** The statements of a copy. They use the variables `z`, `y`, `x` and `k`, which the caller declares. */
export function spellCopy(choices: Choices, copy: Copy): string[] {
  const { direction, grid, array, buffer, region, spoil } = copy;
  const order = choices.oneIn(5)
    ? choices.pick([
        [2, 1, 0],
        [1, 0, 2],
        [0, 2, 1],
      ])
    : [0, 1, 2];
  const looped = order
    .filter((at) => region[at]?.to)
    .map((at) => ({ axis: region[at] as Axis, name: COUNTERS[at] as string }));
  const point = region.map(({ from, to, subscript = (counter) => counter }, at) =>
    to ? subscript(COUNTERS[at] as string) : from,
  ) as unknown as Point;
  const element = grid.at(array, point);
  const assign = (slot: string, other = element): string =>
    direction === "pack" ? `${slot} = ${other};` : `${other} = ${slot};`;
  const position = looped.reduce((outer, { axis: { from, count = "", step }, name }) => {
    const turn = step ? `${name} / ${step}` : from === "0" ? name : `(${name} - ${grouped(from)})`;
    return outer ? `${grouped(outer)} * ${grouped(count)} + ${turn}` : turn;
  }, "");

  const row = region[2];
  const hasRow = grid.hasRows && looped.length > 1 && looped.at(-1)?.name === "x" && !row.step && !row.subscript;
  const style = spoil
    ? "counter"
    : choices.pick(["counter", "formula", "later", "pointer", "temporary", "memcpy", "before"]);
  const cursor = `${buffer}_next`;
  let setup = ["k = 0;"];
  let body = [assign(`${buffer}[k++]`)];
  if (spoil) body = [spoil(assign(`${buffer}[k++]`), element)];
  else if (style === "formula") [setup, body] = [[], [assign(`${buffer}[${position}]`)]];
  else if (style === "later") body = [assign(`${buffer}[k]`), "k++;"];
  else if (style === "before") [setup, body] = [["k = -1;"], [assign(`${buffer}[++k]`)]];
  else if (style === "pointer") [setup, body] = [[`${grid.type} *${cursor} = ${buffer};`], [assign(`*${cursor}++`)]];
  else if (style === "temporary") body = [`${grid.type} *cell = &${element};`, assign(`${buffer}[k++]`, "*cell")];
  else if (style === "memcpy" && hasRow) {
    looped.pop();
    const ends = [`${buffer} + k`, `&${grid.at(array, [point[0], point[1], row.from])}`];
    const length = grouped(row.count ?? "");
    if (direction === "unpack") ends.reverse();
    body = [`memcpy(${ends.join(", ")}, ${length} * sizeof(${grid.type}));`, `k += ${length};`];
  }
  for (const { axis, name } of looped.toReversed()) body = spellLoop(choices, copy, name, axis, body);
  return [...setup, ...body];
}
