/** Writes a module around one or two nests, with a hazard in about half of them. */
import type { Choices } from "./choices.js";
import { FUEL, type NestOptions, type NestText, writeNest } from "./nests.js";

export interface Program {
  readonly extension: "ts" | "js";
  /** Its arguments have to be of their declared kinds. */
  readonly isTyped: boolean;
  /** With a fuel mark at the start of each loop's test. */
  readonly marked: string;
  readonly text: string;
  readonly hazard: string | undefined;
  /** Picks the arguments, and stays the same as the program shrinks. */
  readonly argumentSeed: number;
  readonly choices: readonly number[];
}

interface Hazard {
  readonly options?: Partial<NestOptions>;
  readonly head?: readonly string[];
  /** Between the nest's declarations and its loop, and after the loop. */
  readonly between?: (nest: NestText) => string[];
  readonly after?: (nest: NestText) => string[];
  readonly isShipped?: boolean;
}

const each = (line: (counter: string) => string) => (nest: NestText) => nest.counters.map(line);
const declared = (line: (counter: string) => string) => (nest: NestText) =>
  nest.counters.filter((name) => nest.before.some((text) => text.includes(` ${name} =`))).map(line);

const HAZARDS: Readonly<Record<string, Hazard>> = {
  "counter read afterwards": { after: each((counter) => `log.push(${counter});`) },
  "counter read on one path": { after: each((counter) => `if (a > 1) ${counter} = 0; log.push({ ${counter} });`) },
  "counter captured": { between: declared((counter) => `later.push(() => ${counter});`) },
  "counter changed by a closure": { between: declared((counter) => `[1].forEach(() => { ${counter} += 2; });`) },
  "counter changed on one path": { between: declared((counter) => `if (a > 1) ${counter} += 3;`) },
  "offset changed before the loop": { between: () => ["a += 1;", "shape[1] = 2;"] },
  "closure made in the loop": { options: { extra: (counter) => [`later.push(() => ${counter});`] } },
  "bound changed in the loop": { options: { bound: "h", extra: () => ["h -= 1;"] } },
  "step changed in the loop": { options: { extra: () => ["p++;"] } },
  "early exit": { options: { extra: (counter) => [`if (${counter} > 1) break;`] } },
  "call in the loop": { options: { extra: (counter) => [`log.push(${counter});`] } },
  await: { head: ["queueMicrotask(() => src.fill(9));"], options: { extra: () => ["await null;"] } },
  arithmetic: { options: { stored: (element) => `${element} * 1` } },
  fallback: { options: { stored: (element) => `${element} ?? 7` } },
  getter: { head: ["const box = { get data() { log.push(0); return src; } };"], options: { source: "box.data" } },
  "getter behind a type": {
    head: ["const box«: { size: number }» = { get size() { return log.push(0) > 3 ? 0 : 9; } };"],
    options: { bound: "box.size" },
  },
  "missing object": { options: { source: "maybe«!».data" } },
  "missing object in a step": { options: { pitch: "maybe«!».width" } },
  "missing object that cancels": { options: { pitch: "(maybe«!».data.length * 0 + 2)" } },
  "missing row": { head: ["const images = [img];"], options: { source: "images[a].data" } },
  "in place": { options: { target: "src" } },
  "writes its list": { options: { target: "list" } },
  "may write its bounds": { options: { bound: "dims[0]" } },
  "writes its bounds": { options: { target: "dims", bound: "dims[0]" } },
  "writes its bounds through a view": {
    head: ["const fresh = new Int32Array(90).fill(3);", "const alias = fresh.subarray(0);"],
    options: { target: "fresh", bound: "alias[2]" },
    after: () => ["log.push(fresh);"],
  },
  "a step that rounds": { head: ["p = p / 10;", "q = 0.1;"] },
  "steps over its bound": {
    options: {
      head: (counter) => `for (let ${counter} = a; ${FUEL}${counter} !== h; ${counter}++)`,
      extra: (counter) => [`view.setInt8(${counter} * 40, src[${counter}]);`],
    },
  },
  "not a DataView": {
    head: ["const sink«: any» = { end: 0, setInt8(at«: number») { this.end = log.push(at); } };"],
    options: { extra: (counter) => [`sink.setInt8(sink.end, src[${counter}]);`] },
  },
  "a read ahead that throws": {
    head: ["const pair = new Float32Array(2);"],
    options: {
      target: "pair",
      extra: () => ["const low = view.getInt8(a), high = view.getInt8(a + 598);", "pair[0] = low;", "pair[1] = high;"],
    },
    after: () => ["log.push(pair);"],
  },
  "names taken": {
    head: ["const packed = 1, strided = 2, trips = 3;"],
    after: () => ["log.push(packed, strided, trips);"],
  },
  "shipped as text": { isShipped: true },
};

const indented = (lines: readonly string[]): string[] => lines.map((line) => `\t${line}`);

/** Puts the loop, or the loop with its declarations, inside another statement. */
function placed(
  choose: Choices,
  before: readonly string[],
  loop: readonly string[],
  after: readonly string[],
): string[] {
  const all = [...before, ...loop, ...after];
  return choose.pick([
    () => all,
    () => all,
    () => all,
    () => [...before, "if (b < 3)", ...indented(loop), "else log.push(-1);", ...after],
    () => [...before, "if (b < 3) {", ...indented(loop), "} else {", ...indented(loop), "}", ...after],
    () => [...before, "try {", ...indented(loop), "} catch {", "\tlog.push(-2);", "}", ...after],
    () => [
      ...before,
      `for (let round = 0; ${FUEL}round < 2; round++) {`,
      ...indented(loop),
      "\tlog.push(round);",
      "}",
      ...after,
    ],
    () => [`for (let round = 0; ${FUEL}round < 2; round++) {`, ...indented(all), "\tlog.push(round);", "}"],
    () => [
      ...before,
      "switch (b) {",
      "\tcase 1:",
      "\t\tlog.push(1);",
      "\tdefault:",
      ...indented(indented(loop)),
      "}",
      ...after,
    ],
    () => [...before, ...loop, ...loop, ...after],
    () => ["const helper = async () => {", ...indented(all), "};", "await helper();"],
  ])();
}

function copyBody(choose: Choices, hazard: Hazard): string[] {
  const isFresh = choose.oneIn(3);
  const source = choose.pick(["src", "src", "src", "img.data"]);
  const nest = writeNest(choose, { suffix: "", source, target: isFresh ? "out" : "dst", ...hazard.options });
  const second = choose.oneIn(5) ? writeNest(choose, { suffix: "2", source: "dst", target: "spare" }) : undefined;
  return [
    ...(hazard.head ?? []),
    ...(isFresh
      ? [
          `const out = new ${choose.pick(["Uint8Array", "Float32Array", "Uint8ClampedArray"])}(300);`,
          "later.push(() => 0);",
        ]
      : []),
    ...placed(choose, [...nest.before, ...(hazard.between?.(nest) ?? [])], nest.loop, hazard.after?.(nest) ?? []),
    ...(second ? [...second.before, ...second.loop] : []),
    ...(isFresh ? ["log.push(out);"] : []),
  ];
}

const SEND_HAZARDS: Readonly<Record<string, { before?: string; between?: string; after?: string }>> = {
  "write in flight": { before: "queueMicrotask(() => grid.fill(9));" },
  "write in flight through an alias": { before: "later.push(() => 0); void spoil(grid);" },
  "receive in flight": { before: "void comm.recv(grid, 1);" },
  "write before the send": { between: "grid[a] = 77;" },
  "buffer changed": { between: "buffer[0] = 77;" },
  "buffer reused": { after: "log.push(buffer.length);" },
};

function sendBody(choose: Choices, hazard: (typeof SEND_HAZARDS)[string]): string[] {
  const kind = choose.pick(["Float64Array", "Float64Array", "Uint8Array"]);
  const [length, ...loop] = choose.pick([
    ["h", `for (let i = 0; ${FUEL}i < h; i++) buffer[i] = grid[i * p + a];`],
    [
      "h * w",
      `for (let i = 0; ${FUEL}i < h; i++)`,
      `\tfor (let j = 0; ${FUEL}j < w; j++) buffer[i * w + j] = grid[(i + b) * p + j * q];`,
    ],
    [
      "h * 2 + a",
      `for (let i = 0, k = 0; ${FUEL}i < h; i++) {`,
      "\tbuffer[k++] = grid[90 - i * p];",
      "\tbuffer[k++] = grid[91 - i * p];",
      "}",
    ],
  ]);
  const send = choose.pick([
    "await comm.send(buffer, 1);",
    "port.postMessage(buffer, [buffer.buffer]);",
    "port.postMessage(buffer);",
    "await comm.sendrecv(buffer, 1, dst, 1);",
  ]);
  const round = [
    ...loop,
    ...(hazard.between ? [hazard.between] : []),
    send,
    ...(hazard.after ? [hazard.after] : []),
    "grid[a] += 1;",
  ];
  return [
    "const grid = new Float64Array(120);",
    "grid.set(src.subarray(0, 120));",
    ...(hazard.before ? [hazard.before] : []),
    `const buffer = new ${kind}(${length});`,
    ...(choose.oneIn(3) ? [`for (let round = 0; ${FUEL}round < 2; round++) {`, ...indented(round), "}"] : round),
    "log.push(grid[7]);",
  ];
}

/** Text between « and » is only for TypeScript. */
const PRELUDE = [
  '«import type { MessagePort } from "node:worker_threads";»',
  '«import type { Communicator } from "packlift/comm";»',
  "«type Numbers = Uint8Array | Uint8ClampedArray | Int16Array | Int32Array | Float32Array | Float64Array;»",
  "«interface Image { data: Numbers; width: number }»",
  "export const SIX = 6;",
  "export async function spoil(array«: Numbers») { await null; array.fill(8); }",
];

export const PARAMETERS = {
  src: "Numbers",
  dst: "Numbers",
  aux: "Numbers",
  spare: "Numbers",
  list: "Numbers",
  dims: "Numbers",
  shape: "number[]",
  planes: "Numbers[]",
  view: "DataView",
  bytes: "Buffer",
  moreBytes: "Buffer",
  img: "Image",
  maybe: "Image | undefined",
  h: "number",
  w: "number",
  a: "number",
  b: "number",
  p: "number",
  q: "number",
  log: "unknown[]",
  later: "(() => unknown)[]",
  noted: "(value: number) => number",
  port: "MessagePort",
  comm: "Communicator",
} as const;

/** With `wanted`, the program has that hazard. */
export function writeProgram(choose: Choices, wanted?: string): Program {
  const argumentSeed = 100 * choose.below(1000);
  const [extension, sends] = [
    choose.oneIn(4) ? "js" : "ts",
    wanted ? wanted in SEND_HAZARDS : choose.oneIn(10),
  ] as const;
  const hazard = wanted ?? (choose.oneIn(2) ? choose.pick(Object.keys(sends ? SEND_HAZARDS : HAZARDS)) : undefined);
  const body = sends
    ? sendBody(choose, SEND_HAZARDS[hazard ?? ""] ?? {})
    : copyBody(choose, HAZARDS[hazard ?? ""] ?? {});
  const parameters = Object.entries(PARAMETERS)
    .map(([name, type]) => `${name}«: ${type}»`)
    .join(", ");
  const documented =
    "@param {Float64Array} src @param {Float64Array} dst @param {Float64Array} list @param {number[]} shape";
  const entry = HAZARDS[hazard ?? ""]?.isShipped
    ? 'new Function("SIX", "fuel", `return ${work}`)(SIX, Reflect.get(globalThis, "fuel"))'
    : "work";
  const lines = [
    ...PRELUDE,
    ...(extension === "js" && choose.oneIn(2) ? [`/** ${documented} */`] : []),
    `async function work(${parameters}) {`,
    ...indented(body),
    "}",
    `export const main = ${entry};`,
    "",
  ];
  const [dropsSemicolons, unit, lineEnd] = [
    choose.oneIn(5),
    choose.pick(["  ", "\t", "    "]),
    choose.oneIn(8) ? "\r\n" : "\n",
  ];
  const marked = lines
    .map((line) => line.replace(/«(.*?)»/g, extension === "ts" ? "$1" : ""))
    .map((line) => (dropsSemicolons ? line.replace(/;$/, "").replace(/^(\t*)\[/, "$1;[") : line))
    .map((line) => line.replace(/^\t+/, (tabs) => unit.repeat(tabs.length)))
    .join(lineEnd);
  return {
    extension,
    isTyped: extension === "ts" || marked.includes("@param"),
    marked,
    text: marked.replaceAll(FUEL, ""),
    hazard,
    argumentSeed,
    choices: choose.made,
  };
}
