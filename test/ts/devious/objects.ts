/** Things that are subscripted like arrays of numbers, and are something else. */
import { converted, type DeviousTable, left } from "./devious.js";

export const OBJECTS: DeviousTable = {
  "keys and values zipped into an object": converted(
    "js",
    `function zip(into, keys, values) {
      const n = keys.length;
      for (let i = 0; i < n; i++) into[keys[i]] = values[i];
      return into;
    }
    const many = Array.from({ length: 300 }, (_, i) => "key" + i);
    return [zip({}, ["x", "y"], [1, 2]), zip({}, many, filled(new Uint8Array(300))), zip({}, [Symbol.iterator, null], [1, 2])];`,
  ),
  "properties picked by name": converted(
    "js",
    `function pick(to, from, names) {
      const count = names.length;
      for (let i = 0; i < count; i++) {
        const name = names[i];
        to[name] = from[name];
      }
      return to;
    }
    return pick({}, { a: 1, b: 2, c: 3 }, ["c", "a"]);`,
  ),
  "named columns of records": converted(
    "js",
    `function table(records, columns) {
      const out = new Float64Array(records.length * columns.length);
      let k = 0;
      for (let r = 0; r < records.length; r++) for (let c = 0; c < columns.length; c++) out[k++] = records[r][columns[c]];
      return out;
    }
    return table([{ x: 1, y: 2 }, { x: 3, y: 4 }], ["y", "x"]);`,
  ),
  "one named field of each record": converted(
    "js",
    `function pluck(records, field) {
      const out = new Float64Array(records.length);
      for (let i = 0; i < records.length; i++) out[i] = records[i][field];
      return out;
    }
    return pluck([{ x: 1, y: 2 }, { x: 3, y: 4 }], "y");`,
  ),
  "a string looked up in a table of codes": converted(
    "js",
    `function decode(text, codes) {
      const out = new Uint8Array(text.length);
      for (let i = 0; i < text.length; i++) out[i] = codes[text[i]];
      return out;
    }
    return [decode("GATTACA", { A: 1, C: 2, G: 3, T: 4 }), decode("GATC".repeat(90), { A: 1, C: 2, G: 3, T: 4 })];`,
  ),
  "named fields in a fixed order": converted(
    "js",
    `function flatten(points, first, second) {
      const out = new Float32Array(2 * points.length);
      for (let i = 0; i < points.length; i++) {
        out[2 * i] = points[i][first];
        out[2 * i + 1] = points[i][second];
      }
      return out;
    }
    return flatten([{ x: 1, y: 2 }, { x: 3, y: 4 }], "y", "x");`,
  ),
  "an index list of big integers": converted(
    "js",
    `function gather(values, indices) {
      const out = new Float32Array(indices.length);
      for (let i = 0; i < indices.length; i++) out[i] = values[indices[i]];
      return out;
    }
    return [3, 300].map((length) => gather(filled(new Float32Array(9)), new BigInt64Array(length).fill(4n)));`,
  ),
  "keys that follow a header": converted(
    "js",
    `function record(into, header, row, n) {
      for (let i = 0; i < n; i++) into[header[i + 1]] = row[2 * i];
      return into;
    }
    return record({}, ["id", "x", "y"], [1, 2, 3, 4], 2);`,
  ),
  "a width that was split off a header": left(
    "js",
    `function column(pixels, header, out) {
      const width = header.split(" ")[1];
      for (let y = 0; y < out.length; y++) out[y] = pixels[(y + 1) * width + 1];
      return out;
    }
    return column(filled(new Uint8Array(60)), "P5 4 9", new Uint8Array(8));`,
  ),
  "appending to an array of the source's kind": left(
    "js",
    `function evens(values, n) {
      const out = new values.constructor(0);
      for (let i = 0; i < n; i++) out[out.length] = values[2 * i];
      return out;
    }
    return evens([1, 2, 3, 4, 5, 6], 3);`,
  ),
  "appending through another name": left(
    "js",
    `function append(state, values, n) {
      const { items } = state;
      for (let i = 0; i < n; i++) items[state.items.length] = values[2 * i];
      return items;
    }
    return append({ items: [9] }, [1, 2, 3, 4, 5, 6], 3);`,
  ),
  "a row spread over its own table": left(
    "js",
    `function spread(rows, n) {
      for (let i = 0; i < n; i++) rows[i] = rows[0][2 * i];
      return rows;
    }
    return spread([[[1, 2, 3], 0, 4]], 2);`,
  ),
  "rows that are flattened in place": left(
    "js",
    `function flatten(rows, n) {
      for (let i = n - 1; i >= 0; i--) {
        const row = rows[i];
        for (let c = 0; c < 2; c++) rows[2 * i + c] = row[c];
      }
      return rows;
    }
    return flatten([[1, 2], [3, 4]], 2);`,
  ),
  "a column that replaces its rows": converted(
    "js",
    `function unwrap(rows) {
      for (let i = 0; i < rows.length; i++) rows[i] = rows[i][1];
      return rows;
    }
    return [3, 400].map((length) => unwrap(Array.from({ length }, (_, i) => [0, i])));`,
  ),
  "a reader whose byte order has a default": left(
    "js",
    `class Reader {
      constructor(buffer) { this.view = new DataView(buffer); }
      getUint16(at, littleEndian = true) { return this.view.getUint16(at, littleEndian); }
    }
    function samples(reader, out) {
      for (let i = 0; i < out.length; i++) out[i] = reader.getUint16(i * 4);
      return out;
    }
    return samples(new Reader(filled(new Uint8Array(40)).buffer), new Uint16Array(9));`,
  ),
  "a reader from elsewhere whose byte order has a default": converted(
    "js",
    `function samples(reader, out, little) {
      for (let i = 0; i < out.length; i++) out[i] = reader.getUint16(i * 4);
      for (let i = 0; i < out.length; i++) reader.setUint8(i, out[i], little);
      return out;
    }
    const calls = [];
    const reader = Object.fromEntries(["get" + "Uint16", "set" + "Uint8"].map((name) => [name, (...all) => calls.push(all)]));
    return [samples(reader, new Uint16Array(3), true), calls];`,
  ),
  "a writer that moves its own position": left(
    "js",
    `const writer = { end: 0, bytes: [], setUint8(at, value) { this.bytes[at] = value; this.end = at + 1; } };
    function append(to, values, n) {
      for (let i = 0; i < n; i++) to.setUint8(to.end, values[2 * i]);
    }
    append(writer, filled(new Uint8Array(9)), 4);
    return writer.bytes;`,
  ),
  "a subclass with its own set": converted(
    "ts",
    `class Tracked extends Uint8Array {
      dirty: number[] = [];
      override set(values: ArrayLike<number>, at = 0) { this.dirty.push(at); super.set(values, at); }
    }
    function blit(from: Uint8Array, to: Uint8Array, rows: number) {
      for (let y = 0; y < rows; y++) to.set(from.subarray(y * 8, y * 8 + 4), y * 4);
    }
    const target = new Tracked(12);
    blit(filled(new Uint8Array(24)), target, 3);
    return [[...target], target.dirty];`,
  ),
  "a map from slices to positions": converted(
    "js",
    `function index(seen) {
      const bytes = new Uint8Array([1, 2, 3, 4, 5, 6, 7, 8]);
      for (let i = 0; i < bytes.length; i += 4) seen.set(bytes.slice(i, i + 4), i);
      return seen;
    }
    return index(new Map());`,
  ),
  "getters from defineProperties": left(
    "js",
    `function Queue(chunks) {
      Object.defineProperties(this, { next: { get: () => chunks.shift() } });
    }
    function heads(queue, out) {
      for (let i = 0; i < out.length; i++) out[i] = queue.next[2 * i];
      return out;
    }
    return heads(new Queue([[1, 2, 3], [4, 5, 6]]), new Uint8Array(2));`,
  ),
  "a getter under a computed name": left(
    "ts",
    `const KEY = "data";
    let reads = 0;
    const box = { get [KEY]() { reads++; return filled(new Uint8Array(60)); } };
    const out = new Uint8Array(20);
    for (let i = 0; i < 20; i++) out[i] = box[KEY][2 * i];
    return [out, reads];`,
  ),
  "a getter that a subclass overrides": left(
    "ts",
    `class Frame { pixels = filled(new Uint8Array(60)); get data() { return this.pixels; } }
    class Counted extends Frame { reads = 0; override get data() { this.reads++; return this.pixels; } }
    function grab(frame: Frame, out: Uint8Array) {
      for (let i = 0; i < out.length; i++) out[i] = frame.data[2 * i];
    }
    const frame = new Counted();
    grab(frame, new Uint8Array(9));
    return frame.reads;`,
  ),
  "a proxy that hands out the next frame": left(
    "ts",
    `let turn = 0;
    const frames = [filled(new Uint8Array(60)), new Uint8Array(60)];
    const live = new Proxy({ data: frames[0] }, { get: () => frames[turn++ % 2] });
    const out = new Uint8Array(20);
    for (let i = 0; i < 20; i++) out[i] = live.data[2 * i];
    return out;`,
  ),
  "a target that records its writes": converted(
    "js",
    `function transpose(from, to, n) {
      for (let y = 0; y < n; y++) for (let x = 0; x < n; x++) to[x * n + y] = from[y * n + x];
    }
    const order = [];
    transpose(filled(new Uint8Array(150 * 150)), new Proxy([], { set: (_, key) => order.push(key) }), 150);
    return order.join();`,
  ),
  "a frozen target in sloppy mode": left(
    "cjs",
    `const DEFAULTS = Object.freeze([0, 0, 0]);
    function load(values, into, n) {
      for (var i = 0; i < n; i++) into[i] = values[2 * i];
      return into;
    }
    return load([1, 2, 3, 4, 5, 6], DEFAULTS, 3);`,
  ),
  "a row that is missing when there is nothing to copy": converted(
    "ts",
    `function channel(frames: { data: Uint8Array }[], n: number) {
      const first = frames[0];
      const out = new Uint8Array(n);
      for (let i = 0; i < n; i++) out[i] = first.data[4 * i];
      return out;
    }
    return [channel([], 0), channel([{ data: filled(new Uint8Array(20)) }], 5)];`,
  ),
  "a destructured row that is missing": converted(
    "ts",
    `function channel([first]: { data: Uint8Array }[], n: number) {
      const out = new Uint8Array(n);
      for (let i = 0; i < n; i++) out[i] = first.data[4 * i];
      return out;
    }
    return channel([], 0);`,
  ),
  "an entry that a record lacks": converted(
    "ts",
    `function normals(attributes: Record<string, { array: Float32Array }>, count: number) {
      const out = new Float32Array(count);
      for (let i = 0; i < count; i++) out[i] = attributes.normal.array[3 * i];
      return out;
    }
    return normals({}, 0);`,
  ),
  "a lookup that is asserted to succeed": converted(
    "ts",
    `function column(tables: Map<string, { cells: Int32Array }>, rows: number) {
      const table = tables.get("main")!;
      const out = new Int32Array(rows);
      for (let i = 0; i < rows; i++) out[i] = table.cells[3 * i];
      return out;
    }
    return column(new Map(), 0);`,
  ),
  "an index list that is missing": converted(
    "js",
    `function merge(out, ids, values, order, n) {
      for (let i = 0; i < n; i++) {
        out[2 * i] = ids[i];
        out[2 * i + 1] = values[order[i]];
      }
    }
    const out = new Uint8Array(8);
    try { merge(out, [5, 6], [7, 8], undefined, 2); } catch (error) { return [error.name, out]; }`,
  ),
  "a record that is read whole before it is stored, and is cut short": left(
    "ts",
    `const view = new DataView(filled(new Uint8Array(42)).buffer), out = new Int16Array(40);
    try {
      for (let i = 0; i < 20; i++) {
        const x = view.getInt16(4 * i), y = view.getInt16(4 * i + 2);
        out[2 * i] = x;
        out[2 * i + 1] = y;
      }
    } catch { return out; }`,
  ),
  "a value that is read once and stored twice, until the view ends": converted(
    "ts",
    `const view = new DataView(filled(new Uint8Array(21)).buffer), out = new Int16Array(40);
    try {
      for (let i = 0; i < 20; i++) {
        const sample = view.getInt16(2 * i);
        out[2 * i] = sample;
        out[2 * i + 1] = sample;
      }
    } catch { return out; }`,
  ),
  "a read that throws ahead of an empty loop": left(
    "ts",
    `function repeat(view: DataView, n: number, times: number) {
      const out = new Uint8Array(n * times);
      for (let i = 0; i < n; i++) {
        const value = view.getUint8(i);
        for (let j = 0; j < times; j++) out[i * times + j] = value;
      }
    }
    try { repeat(new DataView(new ArrayBuffer(2)), 3, 0); } catch (error) { return (error as Error).name; }`,
  ),
  "a second channel that is missing, and read ahead": left(
    "js",
    `function stereo(first, second, n) {
      const out = new Float32Array(2 * n);
      try {
        for (let i = 0; i < n; i++) {
          const l = first[i], r = second[i];
          out[2 * i] = l;
          out[2 * i + 1] = r;
        }
      } catch { return out; }
    }
    return stereo([5, 6], undefined, 2);`,
  ),
  "values read ahead from a plane that is the target": left(
    "ts",
    `function swap(planes: Uint8Array[], out: Uint8Array, n: number) {
      for (let c = 0; c < planes.length; c++)
        for (let i = 0; i < n; i += 2) {
          const a = planes[c][i], b = planes[c][i + 1];
          out[c * n + i] = b;
          out[c * n + i + 1] = a;
        }
    }
    const plane = Uint8Array.of(1, 2, 3, 4);
    swap([plane], plane, 4);
    return plane;`,
  ),
  "big integers and numbers": converted(
    "js",
    `function pairs(out, low, high, n) {
      for (let i = 0; i < n; i++) { out[2 * i] = low[i]; out[2 * i + 1] = high[i]; }
    }
    const out = new Float64Array(600);
    try { pairs(out, filled(new Int32Array(300)), new BigInt64Array(300), 300); } catch (error) { return [error.name, out]; }`,
  ),
  "a sparse array and a string as sources": converted(
    "js",
    `function odd(from, to, n) {
      for (let i = 0; i < n; i++) to[i] = from[2 * i + 1];
      return to;
    }
    return [odd([1, , 3, 4], [], 3), odd("a1b2c3".repeat(99), new Uint8Array(297), 297), odd(7, {}, 2)];`,
  ),
  "two views of one pooled buffer": converted(
    "ts",
    `const memory = filled(new Uint8Array(4096));
    const [bytes, words] = [memory.subarray(3), new Uint16Array(memory.buffer)];
    for (let i = 0; i < 2000; i++) words[i] = bytes[2 * i];
    return memory;`,
  ),
  "a header in the memory that is written": left(
    "ts",
    `const heap = new ArrayBuffer(256);
    const header = new Int32Array(heap, 0, 2).fill(30);
    const body = new Int32Array(heap);
    const values = new Int32Array(64).fill(3);
    for (let i = 0; i < header[1]; i++) body[i] = values[2 * i];
    return body;`,
  ),
  "an array that wraps a buffer of unknown kind": left(
    "js",
    `function load(memory, header, values) {
      const body = new Int32Array(memory);
      for (let i = 0; i < header[1]; i++) body[i] = values[2 * i];
      return body;
    }
    const heap = new ArrayBuffer(256);
    return load(heap, new Int32Array(heap).fill(30), new Int32Array(64).fill(3));`,
  ),
  "a swizzle in place through another name": left(
    "ts",
    `const pixels = new Uint8Array(80);
    const { buffer } = filled(pixels);
    const same = new Uint8Array(buffer);
    for (let i = 0; i < same.length; i += 2) {
      const r = same[i], g = same[i + 1];
      pixels[i] = g;
      pixels[i + 1] = r;
    }
    return pixels;`,
  ),
};
