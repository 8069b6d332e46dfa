/** Loops whose place in the file, or whose send, decides what may replace them. */
import { converted, type DeviousTable, left } from "./devious.js";

const ARRAYS = "const src = filled(new Uint8Array(90)), dst = new Uint8Array(60);";
const KERNEL = `function kernel(from, to, n) {
  for (let i = 0; i < n; i++) to[i] = from[2 * i];
  return to;
}`;
const CHANNEL = `const { MessageChannel, receiveMessageOnPort } = require("node:worker_threads");
const { port1, port2 } = new MessageChannel();
const received = () => receiveMessageOnPort(port2)?.message;`;

export const SURROUNDINGS: DeviousTable = {
  "a function that a helper turns into text": left(
    "js",
    `${KERNEL}
    const isolated = (work) => new Function("return " + work)();
    return isolated(kernel)([1, 2, 3, 4], [], 2);`,
  ),
  "a callback that a helper turns into text": left(
    "js",
    `function inWorker(work, ...values) { return new Function(\`return (\${work})(...arguments)\`)(...values); }
    return inWorker((from, to, n) => {
      for (let i = 0; i < n; i++) to[i] = from[2 * i];
      return to;
    }, [1, 2, 3, 4], [], 2);`,
  ),
  "a function that is injected as an option": left(
    "js",
    `${KERNEL}
    const scripting = { executeScript: (job) => new Function("return " + Object.values(job)[0])()(...job.args) };
    return scripting.executeScript({ func: kernel, args: [[1, 2, 3, 4], [], 2] });`,
  ),
  "a list of functions that is turned into text": left(
    "js",
    `${KERNEL}
    const parts = [kernel];
    return new Function(parts.join(";") + "; return kernel([1, 2, 3, 4], [], 2)")();`,
  ),
  "a worklet": left(
    "js",
    `${KERNEL.replace("{", '{ "worklet";')}
    return kernel([1, 2, 3, 4], [], 2);`,
  ),
  "a guard under an if with an else": converted(
    "js",
    `${ARRAYS}
    function copy(image, n, isOn) {
      if (isOn) for (let i = 0; i < n; i++) dst[i] = image.data[2 * i];
      else return "off";
      return dst.slice();
    }
    return [copy(undefined, 0, true), copy({ data: src }, 4, true), copy(undefined, 4, false)];`,
  ),
  "a labelled loop with a counter that lives on": converted(
    "ts",
    `${ARRAYS}
    function copy(n: number) {
      let k = 0;
      if (n > 3) rows: for (let i = 0; i < n; i++) dst[k++] = src[2 * i];
      return k;
    }
    return [copy(2), copy(5), dst];`,
  ),
  "no semicolons, and a bracket after the loop": converted(
    "js",
    `let src = filled(new Uint8Array(90)), dst = new Uint8Array(60)
    const n = src.length / 3
    let k = 0
    for (let i = 0; i < n; i++) { dst[k++] = src[2 * i] }
    [src, dst] = [dst, src]
    return src`,
  ),
  "a loop as the body of do": converted(
    "js",
    `let src = filled(new Uint8Array(90)), dst = new Uint8Array(60), round = 0
    do for (let i = 0; i < 20; i++) { dst[round * 20 + i] = src[2 * i + round] } while (++round < 3)
    return dst`,
  ),
  "a post that another follows at once": converted(
    "cjs",
    `${CHANNEL}
    /** @param {MessagePort} port */
    function post(port, grid, n) {
      const edge = new Float64Array(n);
      for (let j = 0; j < n; j++) edge[j] = grid[j * 4];
      port.postMessage(edge);
      grid.fill(0);
      port.postMessage("done");
    }
    post(port1, filled(new Float64Array(new SharedArrayBuffer(320))), 10);
    const all = [received(), received()];
    port1.close();
    return [all, all[0].buffer];`,
  ),
  "a post of bytes from a Buffer, and of none": converted(
    "cjs",
    `${CHANNEL}
    /** @param {MessagePort} port */
    function post(port, bytes, n) {
      const edge = new Uint8Array(n);
      for (let j = 0; j < n; j++) edge[j] = bytes[j * 4];
      port.postMessage(edge, [edge.buffer]);
    }
    for (const n of [5, 0, 30]) post(port1, filled(Buffer.alloc(40)), n);
    const all = [received(), received(), received()];
    port1.close();
    return [all, all.map(({ buffer }) => buffer)];`,
  ),
  "a post to a port that is missing": converted(
    "ts",
    `class Link {
      port?: MessagePort;
      post(grid: Float64Array, n: number) {
        const edge = new Float64Array(n);
        for (let j = 0; j < n; j++) edge[j] = grid[j * 4];
        this.port!.postMessage(edge);
      }
    }
    try { new Link().post(new Float64Array(40), 10); } catch (error) { return error.name; }`,
  ),
};
