/** Sizes that are named constants when the program is rewritten, and have other values when it is built. */
import type { Choices } from "../ts/choices.js";
import { type Grid, grouped } from "./grids.js";
import { type Axis, type Region, SIDES } from "./loops.js";

/** Text that is replaced after the rewrite, in the original and in the rewritten program alike. */
export type Change = readonly [from: string, to: string];

/** A condition for `#if` that is false here, and the change that makes it true. */
export function otherPlatform(choices: Choices, name: string): { test: string; change: Change } {
  const platform = choices.pick(["__APPLE__", "LARGE_MACHINE"]);
  const test = choices.pick([`#ifdef ${platform} /* ${name} */`, `#if defined(${platform}) /* ${name} */`]);
  return { test, change: [test, test.replace("ifdef", "ifndef").replace("defined", "!defined")] };
}

/** The first of each is the likeliest to be simplified away. Any value of one is valid with any of the others. */
const VALUES = {
  WIDTH: [1, 2, 0],
  OFFSET: [1, 2],
  LENGTH: [1, 2, 4, 3],
  STEP: [1, 2],
  PADDING: [0, 1, 2],
  FIELDS: [1, 2, 3],
  PITCH: [9, 11, 10],
  ROW: [9, 7, 8],
} as const;
type Role = keyof typeof VALUES;

export class Constants {
  readonly fileScope: string[] = [];
  readonly locals: string[] = [];
  /** The literals that the exchange is called with, by the name of their parameter. */
  readonly literals = new Map<string, string>();
  /** The names that a helper has to be given. */
  readonly variables: string[] = [];
  readonly changes: Change[] = [];
  private readonly uses = new Map<Role, string>();

  constructor(private readonly choices: Choices) {}

  /** Defines the constant when it is first used. */
  use(role: Role): string {
    const use = this.uses.get(role) ?? this.define(role);
    this.uses.set(role, use);
    return use;
  }

  private define(role: Role): string {
    const { choices } = this;
    const values: readonly number[] = VALUES[role];
    const value = choices.oneIn(3) ? choices.pick(values) : VALUES[role][0];
    // A program is built once, so the values that the tool saw are tested by leaving some alone.
    const later = choices.oneIn(4) ? value : choices.pick(values.filter((each) => each !== value));
    const name = `${role}_@`;
    const variable = name.toLowerCase();
    const changing = (spell: (value: number) => string): string => {
      this.changes.push([spell(value), spell(later)]);
      return spell(value);
    };
    const atFileScope = (use: string, ...lines: string[]): string => (this.fileScope.push(...lines), use);
    const macro = (each: number): string => `#define ${name} ${each}`;
    const ways = [
      () => atFileScope(name, changing(macro)),
      () => atFileScope(name, `#ifndef ${name}`, changing(macro), "#endif"),
      () => atFileScope(name, `enum { ${changing((each) => `${name} = ${each}`)} };`),
      () => atFileScope(name, `enum { ${changing((each) => `BELOW_${name} = ${each - 1}`)}, ${name} };`),
      () =>
        atFileScope(
          name,
          changing((each) => `#define ORDER_${name} ${2 * each}`),
          `#define ${name} (ORDER_${name} / 2)`,
        ),
      () => {
        const definition = changing((each) => `#define ${name}(order) ((order) / 2 - ${2 - each})`);
        return atFileScope(`${name}(4)`, `#ifndef ${name}`, definition, "#endif");
      },
      () => {
        const { test, change } = otherPlatform(choices, name);
        this.changes.push(change);
        return atFileScope(name, test, macro(later), "#else", macro(value), "#endif");
      },
      () => atFileScope(variable, `static const int ${changing((each) => `${variable} = ${each}`)};`),
      () => {
        this.locals.push(`const int ${changing((each) => `${variable} = ${each}`)};`);
        this.variables.push(variable);
        return variable;
      },
      () => {
        this.literals.set(
          variable,
          changing((each) => `/* ${variable} */ ${each}`),
        );
        this.variables.push(variable);
        return variable;
      },
    ];
    return choices.pick(ways)();
  }
}

/** A flat grid with the elements of `plain`, whose rows or cells may be further apart than they need be. */
export function chooseSpacedGrid(choices: Choices, constants: Constants, plain: Grid): Grid {
  const { type, fill } = plain;
  const spaced = (pitch: string, fields?: string): Grid => {
    const cells = `${fields ? `${fields} * ` : ""}nz * ny * ${pitch}`;
    const pointer = (name: string): string => `${type} *${name}`;
    const field = fields && choices.pick(["", ` + ${fields} - 1`]);
    return {
      ...plain,
      fileScope: plain.typeNames,
      hasRows: !fields,
      declare: (name) => [`${pointer(name)} = malloc(${cells} * sizeof(${type}));`, `${fill}(${name}, ${cells});`],
      parameter: pointer,
      pointer,
      at: (name, point) => {
        const [z, y, x] = point.map(grouped);
        const cell = `(${z} * ny + ${y}) * ${pitch} + ${x}`;
        return `${name}[${fields ? `${fields} * (${cell})${field}` : cell}]`;
      },
      digest: (name) => `case_digest(${name}, ${cells} * sizeof(${type}));`,
    };
  };
  return choices.pick([
    () => plain,
    () => spaced(`(nx + ${constants.use("PADDING")})`),
    () => spaced(`(nx + 2 * ${constants.use("WIDTH")})`),
    () => spaced("nx", constants.use("FIELDS")),
    () => ({ ...spaced(constants.use("PITCH")), hasFixedPitch: true }),
  ])();
}

/** A layer inside the grid and a halo that does not meet it, whatever values the constants take. */
export function chooseNamedRegions(
  choices: Choices,
  constants: Constants,
  grid: Grid,
): { inner: Region; halo: Region } {
  const face = choices.below(3);
  const side = SIDES[face] as string;
  const layers = (width: string, isLow: boolean): [Axis, Axis] => {
    const layer = (from: string, to: string): Axis => ({ from, to, count: width });
    return isLow
      ? [layer(width, `2 * ${width}`), layer(`${side} - ${width}`, side)]
      : [layer(`${side} - 2 * ${width}`, `${side} - ${width}`), layer("0", width)];
  };
  const [inner, halo] = choices.oneIn(4)
    ? [{ from: constants.use("OFFSET") }, { from: `${side} - ${constants.use("OFFSET")}` }]
    : layers(constants.use("WIDTH"), choices.oneIn(2));
  const run = (count: string, from = "0"): Axis => ({ from, to: from === "0" ? count : `${from} + ${count}`, count });
  const span = (each: string): Axis =>
    choices.pick<() => Axis>([
      () => run(each),
      () => run(each === "nx" && grid.hasFixedPitch ? constants.use("ROW") : each),
      () => run(constants.use("LENGTH")),
      () => run(constants.use("LENGTH"), constants.use("OFFSET")),
      () => run(`${each} - 2 * ${constants.use("WIDTH")}`, constants.use("WIDTH")),
      () => {
        const step = constants.use("STEP");
        return { ...run("3"), subscript: (counter) => `${step} * ${counter}` };
      },
    ])();
  const spans = SIDES.map((each, at) => (at === face ? inner : span(each)));
  return { inner: spans as unknown as Region, halo: spans.with(face, halo) as unknown as Region };
}
