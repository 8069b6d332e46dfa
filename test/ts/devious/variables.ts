/** Counters and bounds that are not what they seem, or that something else sees. */
import { converted, type DeviousTable, left } from "./devious.js";

const ARRAYS = "const src = filled(new Uint8Array(90)), dst = new Uint8Array(60);";

export const VARIABLES: DeviousTable = {
  "a bound that hides the counter's start": converted(
    "ts",
    `${ARRAYS}
    function append(n: number, sizes: Set<number>) {
      let at = n;
      for (let i = 0, n = Number(sizes.size); i < n; i++) dst[at++] = src[2 * i];
    }
    append(7, new Set([1, 2, 3]));
    return dst;`,
  ),
  "a bound whose call moves the offset": converted(
    "ts",
    `${ARRAYS}
    let at = 0;
    const readCount = () => src[at++] % 7;
    for (let i = 0, n = readCount(); i < n; i++) dst[i] = src[at + 2 * i];
    return dst;`,
  ),
  "a cursor that is shared with a closure": converted(
    "ts",
    `const src: Uint8Array = filled(new Uint8Array(90)), dst = new Uint8Array(60);
    let cursor = 0;
    const put = (n: number) => { for (let i = 0; i < n; i++) dst[cursor++] = src[3 * i]; };
    [2, 0, -1, 2.5, NaN].forEach(put);
    return [dst, cursor];`,
  ),
  "a shared cursor after a copy that throws": left(
    "js",
    `let cursor = 0;
    function put(out, values, n) { for (let i = 0; i < n; i++) out[cursor++] = values[3 * i]; }
    try { put(new Uint8Array(9), undefined, 3); } catch { return cursor; }`,
  ),
  "a shared cursor after a missing object": left(
    "ts",
    `${ARRAYS}
    let cursor = 0;
    function put(frames: { data: Uint8Array }[]) { for (let i = 0; i < 20; i++) dst[cursor++] = frames[1].data[3 * i]; }
    try { put([{ data: src }]); } catch { return cursor; }`,
  ),
  "a counter that finally reads": left(
    "ts",
    `const view = new DataView(new ArrayBuffer(10)), values = filled(new Uint8Array(30));
    let at = 0;
    const seen: number[] = [];
    const write = () => {
      try { for (let i = 0; i < values.length; i++, at += 4) view.setUint32(at, values[i]); } finally { seen.push(at); }
    };
    try { write(); } catch { return seen; }`,
  ),
  "a var that the next loop goes on with": converted(
    "cjs",
    `${ARRAYS}
    function twice(n) {
      for (var i = 0, k = 0; i < n; i++) dst[k++] = src[2 * i];
      for (; i < 2 * n; i++) dst[k++] = src[3 * i];
      return [i, k, dst.slice()];
    }
    return [4, 0, -2, 2.5].map(twice);`,
  ),
  "a countdown that is returned": converted(
    "ts",
    `${ARRAYS}
    function drain(n: number) {
      let k = 0;
      while (n-- > 0) dst[k++] = src[3 * n];
      return [n, k, dst.slice()];
    }
    return [5, 0, -3, 1.5, NaN].map(drain);`,
  ),
  "a parameter that arguments changes": converted(
    "cjs",
    `${ARRAYS}
    function shifted(start, n) {
      var at = start;
      arguments[0] = 20;
      for (var i = 0; i < n; i++) dst[at++] = src[2 * i];
    }
    shifted(1, 5);
    return dst;`,
  ),
  "a step that its namespace exports": converted(
    "ts",
    `${ARRAYS}
    Layout.step = 1.5;
    return Layout.pick(src, dst, 5);
    }
    namespace Layout {
      export let step = 2;
      export function pick(from: Uint8Array, to: Uint8Array, n: number) {
        for (let y = 0; y < n; y++) for (let x = 0; x < step; x++) to[y * step + x] = from[y * 9 + x];
        return to;
      }`,
  ),
  "a var that is read before it is set": converted(
    "cjs",
    `${ARRAYS}
    function copy(n) {
      for (var y = 0; y < n; y++) for (var x = 0; x < 3; x++) dst[y * 3 + x] = src[(y + 1) * PITCH + x];
      return dst.slice();
    }
    var early = copy(4);
    var PITCH = 8;
    return [early, copy(4)];`,
  ),
  "a counter that a generator yields": converted(
    "ts",
    `${ARRAYS}
    function* chunks(n: number) {
      let k = 0;
      for (let round = 0; round < 3; round++) {
        for (let i = 0; i < n; i++) dst[k++] = src[2 * i + round];
        n = yield k;
      }
    }
    const each = chunks(2);
    return [each.next(), each.next(4), each.next(0), dst];`,
  ),
  "a counter that a case falls into": converted(
    "ts",
    `${ARRAYS}
    function write(kind: number, n: number) {
      let k = 0;
      switch (kind) {
        case 0:
          k = 5;
        case 1:
          for (let i = 0; i < n; i++) dst[k++] = src[2 * i];
      }
      return dst.slice();
    }
    return [write(0, 4), write(1, 2)];`,
  ),
  "a start that a default changes": converted(
    "ts",
    `${ARRAYS}
    function write(n: number, start?: number) {
      let k = start!;
      k ??= 9;
      for (let i = 0; i < n; i++) dst[k++] = src[2 * i];
    }
    write(4);
    return dst;`,
  ),
  "swapped buffers": converted(
    "ts",
    `let front = filled(new Uint8Array(40)), back = new Uint8Array(40);
    for (let pass = 0; pass < 3; pass++) {
      for (let i = 0; i < 20; i++) { back[2 * i] = front[i]; back[2 * i + 1] = front[20 + i]; }
      [front, back] = [back, front];
    }
    return [front, back];`,
  ),
  "buffers swapped through a temporary": converted(
    "ts",
    `let front = filled(new Uint8Array(40)), back = new Uint8Array(40);
    for (let pass = 0; pass < 3; pass++) {
      for (let i = 0; i < 20; i++) back[i] = front[2 * i];
      const spare = front;
      front = back;
      back = spare;
    }
    return [front, back];`,
  ),
  "a ring that wraps with a mask": left(
    "ts",
    `${ARRAYS}
    let head = 5;
    for (let i = 0; i < 30; i++) { dst[head] = src[2 * i]; head = (head + 1) & 15; }
    return dst;`,
  ),
  "a step that grows": left(
    "ts",
    `${ARRAYS}
    for (let i = 0, at = 0, gap = 1; i < 20; i++, at += gap++) dst[i] = src[at];
    return dst;`,
  ),
  "a counter that the body also moves": converted(
    "ts",
    `${ARRAYS}
    function pairs(n: number) {
      for (let i = 0; i < n; i++) dst[i] = src[++i];
      for (let i = 0; i < n; ) dst[30 + i++] = src[i++];
    }
    pairs(11);
    return dst;`,
  ),
  "a remainder and a power in the steps": converted(
    "ts",
    `${ARRAYS}
    function pick(n: number, a: number, b: number, skip?: number) {
      for (let i = 0; i < n; i++) dst[2 * (a % b) + i * (skip ?? 2)] = src[80 - i * (a % b) - (-b) ** 2 * i];
    }
    pick(5, 5, 3);
    return dst;`,
  ),
  "a local Math": converted(
    "ts",
    `${ARRAYS}
    const Math = { floor: (value: number) => value - 1 };
    function inclusive(last: number) { for (let i = 0; i <= last; i++) dst[i] = src[2 * i]; }
    inclusive(6);
    return [dst, Math.floor(1)];`,
  ),
  "a countdown that only a throw ends": converted(
    "js",
    `function write(view, values, n) {
      let at = 0;
      try { while (n--) view.setUint8(at++, values[2 * at]); } catch (error) { return [error.name, view.buffer]; }
      return view.buffer;
    }
    return [3, 2.5, -1, NaN, undefined].map((n) => write(new DataView(new ArrayBuffer(8)), filled(new Uint8Array(30)), n));`,
  ),
  "a range whose ends are both left out": left(
    "js",
    `function pick(from, to, start, end) {
      for (let i = start; i !== end; i++) to[i] = from[2 * i];
      return to;
    }
    return pick([1, 2], []);`,
  ),
  "no rows, and a step of 0 inside them": converted(
    "ts",
    `${ARRAYS}
    function thin(rows: number, width: number, step: number) {
      let k = 0;
      for (let y = 0; y < rows; y++) for (let x = 0; x < width; x += step) dst[k++] = src[y * width + x];
      return k;
    }
    return [thin(0, 40, 0), thin(2, 40, 3)];`,
  ),
  "a time that steps by a tenth": converted(
    "ts",
    `${ARRAYS}
    function sample(end: number) {
      let k = 0;
      for (let t = 0; t < end; t += 0.1) { dst[k] = src[2 * k]; k++; }
      return k;
    }
    return [[1, 0.3, 2].map(sample), dst];`,
  ),
};
