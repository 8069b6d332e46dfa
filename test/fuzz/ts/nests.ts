/** Writes one copy loop nest, in one of the many ways that people spell them. */
import type { Choices } from "./choices.js";

/** Starts every loop's test, so that a run of the original can be stopped if it would never end. */
export const FUEL = "§";

export interface NestText {
  /** Declarations that go in front of the loop. */
  readonly before: string[];
  readonly loop: string[];
  /** The variables that are visible after the loop and that it changes. */
  readonly counters: string[];
}

export interface NestOptions {
  /** Tells apart the names of several nests in one function. */
  readonly suffix: string;
  readonly source: string;
  readonly target: string;
  /** Statements to put in the innermost body. They can use the outermost counter, which is passed in. */
  readonly extra?: (counter: string) => string[];
  /** Turns the element that is read into the value that is stored. */
  readonly stored?: (element: string) => string;
  readonly bound?: string;
  /** The head of the outermost loop. */
  readonly head?: (counter: string) => string;
  /** Used for half of the steps. */
  readonly pitch?: string;
}

interface Level {
  readonly counter: string;
  readonly bound: string;
  readonly head: string;
  readonly before: string[];
  readonly top: string[];
  readonly bottom: string[];
}

const BOUNDS = [
  "h",
  "w",
  "h",
  "w",
  "h - 1",
  "list.length",
  "src.length / 32",
  "img.width",
  "shape[0]",
  "h * w",
  "Math.min(h, w)",
  "20",
  "SIX",
];
const STEPS = ["p", "1", "4", "q", "2", "p * 3", "-1", "-p", "img.width", "shape[1]", "p + 2", "0", "SIX"];
const OFFSETS = ["0", "a", "0", "b", "3", "a + b", "a * p", "40", "shape[1]", "(a >> 1)"];

const indented = (lines: readonly string[]): string[] => lines.map((line) => `\t${line}`);
const factor = (text: string): string => (/ [-+] |^-/.test(text) ? `(${text})` : text);
const times = (left: string, right: string): string => (right === "1" ? left : `${factor(left)} * ${factor(right)}`);
const sum = (terms: readonly string[]): string => terms.filter((each) => each !== "0").join(" + ") || "0";

class NestWriter {
  private readonly before: string[] = [];
  private readonly counters: string[] = [];
  private readonly levels: Level[] = [];
  private readonly keyword: string;

  constructor(
    private readonly choose: Choices,
    private readonly options: NestOptions,
  ) {
    this.keyword = choose.oneIn(5) ? "var" : "let";
    const depth = choose.pick([1, 2, 2, 1, 3]);
    while (this.levels.length < depth) this.levels.push(this.level(this.levels.length));
  }

  write(): NestText {
    const kind = this.choose.pick([
      "elements",
      "elements",
      "elements",
      "rows",
      "view",
      "planes",
      "parts",
      "elements",
    ] as const);
    const statements = kind === "rows" ? this.rows() : kind === "parts" ? this.parts() : this.elements(kind);
    const extra = this.options.extra?.(this.levels[0]?.counter ?? "") ?? [];
    const loop = this.levels.reduceRight(
      (inner, { before, head, top, bottom }, depth) => {
        const body = [...top, ...inner, ...bottom];
        const isBare = body.length === 1 && !/^(const|let|var|\/\/)/.test(body[0] ?? "") && this.choose.oneIn(2);
        if (depth === 0) this.before.push(...before);
        return [
          ...(depth === 0 ? [] : before),
          ...(isBare ? [`${head} ${body[0]}`] : [`${head} {`, ...indented(body), "}"]),
        ];
      },
      [...statements, ...extra],
    );
    return { before: this.before, loop, counters: this.counters };
  }

  private step(): string {
    const { choose, options } = this;
    return options.pitch !== undefined && choose.oneIn(2) ? options.pitch : choose.pick(STEPS);
  }

  private level(depth: number): Level {
    const { choose, keyword, options } = this;
    const counter = `${"ijk"[depth]}${options.suffix}`;
    const bound =
      (depth === 0 ? options.bound : undefined) ?? choose.pick(depth === 0 ? BOUNDS : [...BOUNDS, "3", "4", "2", "3"]);
    const level = (head: string, before: string[] = [], bottom: string[] = []): Level => ({
      counter,
      bound,
      head,
      before,
      top: [],
      bottom,
    });
    if (depth === 0 && options.head) return level(options.head(counter));
    const counted = (start: string, test: string, step: string): Level => {
      const isOutside = choose.oneIn(6);
      if (isOutside) this.before.push(`${keyword} ${counter} = 0;`);
      if (isOutside || keyword === "var") this.counters.push(counter);
      return level(`for (${isOutside ? "" : `${keyword} `}${counter} = ${start}; ${FUEL}${test}; ${step})`);
    };
    const up = (): Level =>
      counted("0", `${counter} < ${bound}`, choose.pick([`${counter}++`, `++${counter}`, `${counter} += 1`]));
    const limit = `${counter}End`;
    return choose.pick<() => Level>([
      up,
      up,
      up,
      up,
      up,
      () => counted("a", `${counter} < a + ${bound}`, `${counter}++`),
      () => counted("1", `${counter} <= ${bound}`, `${counter}++`),
      () => counted(`${bound} - 1`, `${counter} >= 0`, `${counter}--`),
      () => counted(bound, `0 < ${counter}`, `${counter} = ${counter} - 2`),
      () => counted("b", `${counter} < ${times(bound, "4")}`, `${counter} += ${choose.pick(["4", "SIX", "q", "1.5"])}`),
      () => counted("0", `${counter} * 2 < ${bound}`, `${counter}++`),
      () => counted("0", `${counter} !== ${bound}`, `${counter}++`),
      () =>
        level(
          `for (${keyword} ${counter} = 0, ${limit} = ${depth === 0 && choose.oneIn(2) ? `noted(${bound})` : bound}; ${FUEL}${counter} < ${limit}; ${counter}++)`,
        ),
      () => level(`while (${FUEL}${counter} < ${bound})`, [`${keyword} ${counter} = 0;`], [`${counter}++;`]),
      () => level(`while (${FUEL}${counter}--${choose.pick([" > 0", ""])})`, [`${keyword} ${counter} = ${bound};`]),
      () => level(`for (const ${counter} of list)`),
    ])();
  }

  /** Returns the subscript for each statement of the body. */
  private subscripts(side: string, unit: number): (statement: number) => string {
    const { choose, levels, keyword, options } = this;
    const name = `${side}${options.suffix}`;
    const offset = choose.pick(OFFSETS);
    const style = choose.pick(["sum", "counter", "nested", "hoisted", "stepped", "sum", "counter", "listed"] as const);
    const [outer, inner] = [levels[0] as Level, levels.at(-1) as Level];
    const spacing = choose.pick([
      [0, 1, 2, 3],
      [0, 1, 2, 3],
      [2, 1, 0, 3],
      [0, 2, 4, 6],
      [0, 0, 0, 0],
      [0, "p", "2 * p", "q"],
    ]);
    const shifted = (base: string) => (statement: number) =>
      sum([base, unit === 1 ? `${spacing[statement]}` : `${statement * unit}`]);
    if (style === "counter" || style === "stepped") {
      const isPerRow = levels.length > 1 && choose.oneIn(3);
      if (isPerRow) outer.top.push(`${keyword} ${name} = ${sum([offset, times(outer.counter, this.step())])};`);
      else this.before.push(`${keyword} ${name} = ${offset};`);
      if (!isPerRow) this.counters.push(name);
      if (choose.oneIn(4)) choose.pick(levels.slice(isPerRow ? 1 : 0)).bottom.unshift(`${name} += ${this.step()};`);
      if (style === "counter")
        return () => choose.pick([`${name}++`, `${name}++`, `${name}++`, `${name}++`, `++${name}`, `(${name} += 2)`]);
      inner.bottom.unshift(`${name} ${choose.oneIn(6) ? "-" : "+"}= ${this.step()};`);
      return shifted(name);
    }
    if (style === "nested") {
      const flat = levels
        .slice(1)
        .reduce((text, { counter, bound }) => `${times(text, bound)} + ${counter}`, sum([outer.counter, offset]));
      return shifted(choose.oneIn(12) ? `((${flat}) << 2)` : times(flat, choose.pick(["4", "1", "p"])));
    }
    const looked = style === "listed" ? choose.pick(levels) : undefined;
    const terms = levels.map((level) =>
      times(
        level === looked ? `list[${sum([level.counter, choose.pick(["0", "0", "1"])])}]` : level.counter,
        this.step(),
      ),
    );
    if (style === "sum" || (style === "listed" && choose.oneIn(2))) return shifted(sum([...terms, offset]));
    const last = levels.reduce((previous, level, depth) => {
      level.top.push(
        `${keyword === "var" ? "var" : "const"} ${name}At${depth} = ${sum([previous, terms[depth] ?? "0"])};`,
      );
      return `${name}At${depth}`;
    }, offset);
    return shifted(last);
  }

  private elements(kind: "elements" | "view" | "planes"): string[] {
    const { choose, options, levels } = this;
    const odd = kind === "elements" ? undefined : choose.pick(["from", "to"]);
    const picker = kind === "planes" ? choose.pick(levels) : undefined;
    const subscripts = (side: string): ((statement: number) => string) => {
      if (side !== odd || !picker) return this.subscripts(side, side === odd ? 2 : 1);
      return (statement) =>
        sum([...levels.filter((each) => each !== picker).map(({ counter }) => counter), `${statement}`]);
    };
    const [from, to] = [subscripts("from"), subscripts("to")];
    const [count, alternates, viaTemporaries] = [
      choose.pick([1, 1, 3, 2, 4]),
      choose.pick(["none", "none", "none", "from", "to"]),
      choose.oneIn(7),
    ];
    const endian = choose.pick(["", ", true", ", h > 2"]);
    const array = (side: string, statement: number): string =>
      picker && side === odd
        ? `planes[${picker.counter}]`
        : side === alternates && statement % 2 === 1
          ? side === "from"
            ? "aux"
            : "spare"
          : side === "from"
            ? options.source
            : options.target;
    const statements = Array.from({ length: count }, (_, statement) => {
      const element =
        kind === "view" && odd === "from"
          ? `view.getInt16(${from(statement)}${endian})`
          : `${array("from", statement)}[${from(statement)}]`;
      const temporary = `value${options.suffix}${statement}`;
      const value = viaTemporaries ? temporary : (options.stored?.(element) ?? element);
      const write =
        kind === "view" && odd === "to"
          ? `view.setInt16(${to(statement)}, ${value}${endian});`
          : `${array("to", statement)}[${to(statement)}] = ${value};`;
      return {
        read: viaTemporaries ? [`const ${temporary} = ${element};`] : [],
        write: choose.oneIn(15) ? `${write} // one element` : write,
      };
    });
    return choose.oneIn(2)
      ? [...statements.flatMap(({ read }) => read), ...statements.map(({ write }) => write)]
      : statements.flatMap(({ read, write }) => [...read, write]);
  }

  /** An inner loop with a statement beside it. */
  private parts(): string[] {
    const { choose, options } = this;
    const [from, to] = [this.subscripts("from", 1), this.subscripts("to", 1)];
    const counter = `c${options.suffix}`;
    const inner = (subscript: string): string => (/\+\+|\+=/.test(subscript) ? subscript : `${subscript} + ${counter}`);
    const loop = `for (let ${counter} = 0; ${FUEL}${counter} < ${choose.pick(["3", "w"])}; ${counter}++) ${options.target}[${inner(to(0))}] = ${options.source}[${inner(from(0))}];`;
    const single = `${options.target}[${to(3)}] = ${choose.pick([options.source, "aux"])}[${from(3)}];`;
    return choose.oneIn(2) ? [single, loop] : [loop, single];
  }

  private rows(): string[] {
    const { choose, options } = this;
    const [start, row] = [`start${options.suffix}`, `row${options.suffix}`];
    const [from, to] = [this.subscripts("from", 1)(0), this.subscripts("to", 1)(0)];
    const range = `${start}, ${start} + ${choose.pick(["w", "4", "p * 2", "img.width"])}`;
    const copy = choose.pick([
      [`${options.target}.set(${options.source}.subarray(${range}), ${to});`],
      [`${options.target}.set(${options.source}.slice(${range}), ${to});`],
      [`const ${row} = ${options.source}.subarray(${range});`, `${options.target}.set(${row}, ${to});`],
      [`bytes.copy(${choose.pick(["bytes", "moreBytes"])}, ${to}, ${range});`],
    ]);
    return [`const ${start} = ${from};`, ...copy];
  }
}

export const writeNest = (choose: Choices, options: NestOptions): NestText => new NestWriter(choose, options).write();
