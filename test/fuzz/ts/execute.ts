/** Runs a program on made-up arguments, tame and wild, and writes down all that can be seen of the run. */
import { transformSync } from "esbuild";
import * as runtime from "../../../src/runtime/ts/index.js";
import { Choices } from "./choices.js";
import { FUEL } from "./nests.js";
import { PARAMETERS } from "./programs.js";

type Main = (...values: unknown[]) => Promise<void>;
type Numbers = Uint8Array | Uint8ClampedArray | Int16Array | Int32Array | Float32Array | Float64Array;

const MAX_TURNS = 30_000;
const KINDS = [Uint8Array, Float32Array, Int16Array, Float64Array, Uint8ClampedArray, Int32Array];

let turns = 0;
const fuel = (): boolean => ++turns <= MAX_TURNS;

/** Fuel marks become calls that end the loops of a run which is too long. */
export function compile(text: string): Main {
  const { code } = transformSync(text.replaceAll(FUEL, "fuel() && "), { loader: "ts", format: "cjs" });
  const module = { exports: {} as { main?: Main } };
  Object.assign(globalThis, { fuel });
  new Function("module", "require", code)(module, () => runtime);
  if (!module.exports.main) throw new Error("the program exports no main");
  return module.exports.main;
}

/** Tame arguments are whole numbers and arrays that are apart, which is all that an unsafe fix asks for. */
function argumentsFor(
  seed: number,
  isTame: boolean,
  isTyped: boolean,
): Record<keyof typeof PARAMETERS, unknown> & { log: unknown[]; later: (() => unknown)[] } {
  const choose = Choices.seeded(seed);
  const isWild = (odds: number): boolean => !isTame && choose.oneIn(odds);
  const usualKind = choose.pick(KINDS);
  const filled = (length: number, limit: number, Kind = choose.oneIn(3) ? choose.pick(KINDS) : usualKind): Numbers => {
    const [array, start] = [new Kind(isWild(6) ? choose.below(12) : length), choose.below(50)];
    for (let i = 0; i < array.length; i++) array[i] = (start + i * 7 + (i >> 4)) % limit;
    return array;
  };
  const number = (least: number): unknown =>
    isWild(5)
      ? choose.pick([0, -1, 1, 2.5, 0.5, NaN, 0, -2.25, 12, ...(isTyped ? [] : [undefined])])
      : least + choose.below(4);
  const src = filled(256, 251);
  const [list, dims] = [filled(6, 9), filled(4, 5)];
  const dst = isWild(3)
    ? choose.pick([
        src,
        src.subarray(1),
        src.subarray(5),
        list,
        dims,
        new Uint8Array(src.buffer),
        ...(isTyped ? [] : [[...src]]),
      ])
    : filled(400, 13);
  const img = { data: isWild(5) ? dst : filled(256, 241), width: number(2) };
  const log: unknown[] = [];
  const bytes = Buffer.alloc(300).map((_, i) => i);
  const sent = (data: runtime.Data): unknown => log.push(runtime.pack(data));
  const comm = {
    send: async (data: runtime.Data) => void (await new Promise(setImmediate), sent(data)),
    sendrecv: (data: runtime.Data) => comm.send(data),
    recv: async (data: Numbers) => void (await null, data.fill(5)),
  };
  return {
    src,
    dst,
    list,
    dims,
    shape: [number(2), number(1)],
    img,
    bytes,
    log,
    comm,
    aux: isWild(6) ? dst : filled(256, 199),
    spare: isWild(6) ? src : filled(400, 11),
    planes: Array.from({ length: isWild(5) ? 2 : 24 }, () => (isWild(30) ? src : filled(24, 97))),
    view: new DataView(isWild(5) ? src.buffer : filled(600, 253, Uint8Array).buffer),
    moreBytes: Buffer.alloc(isWild(5) ? 9 : 300),
    maybe: isWild(2) ? undefined : img,
    h: number(2),
    w: number(2),
    a: number(0),
    b: number(0),
    p: number(3),
    q: number(1),
    later: [],
    noted: (value: number) => (log.push("noted"), value),
    port: {
      postMessage: (message: unknown, transfer?: ArrayBuffer[]) => log.push(structuredClone(message, { transfer })),
    },
  };
}

/** NaN has many bit patterns, and which one an assignment stores is up to the engine. */
function withOneNaN(array: Float32Array | Float64Array): Float32Array | Float64Array {
  const copy = array.slice();
  for (let i = 0; i < copy.length; i++) if (Number.isNaN(copy[i])) copy[i] = -0.125;
  return copy;
}

function visible(value: unknown): unknown {
  if (ArrayBuffer.isView(value)) {
    const plain = value instanceof Float32Array || value instanceof Float64Array ? withOneNaN(value) : value;
    return `${value.constructor.name} ${Buffer.from(plain.buffer, plain.byteOffset, plain.byteLength).toString("base64")}`;
  }
  if (typeof value === "function") return undefined;
  if (typeof value !== "object" || value === null) return String(value);
  return Object.entries(value).map(([key, each]) => [key, visible(each)]);
}

/** Undefined if a loop ran out of fuel. */
export async function observe(
  main: Main,
  seed: number,
  isTame: boolean,
  isTyped: boolean,
): Promise<string | undefined> {
  const values = argumentsFor(seed, isTame, isTyped);
  turns = 0;
  const running = main(...Object.keys(PARAMETERS).map((name) => values[name as keyof typeof PARAMETERS]));
  const ending = await running.then(
    () => "returned",
    (error: Error) => error.name,
  );
  await new Promise(setImmediate);
  return turns > MAX_TURNS
    ? undefined
    : JSON.stringify([ending, visible(values.later.map((read) => read())), visible(values)]);
}
