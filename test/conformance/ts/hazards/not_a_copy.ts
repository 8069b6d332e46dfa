// Arithmetic, a getter with an effect, an await, counters read afterwards, a name that an import would
// take, and a function that is shipped as text. expect: same
import { Worker } from "node:worker_threads";
import { once } from "node:events";
import { filled } from "../case.js";

const vector = 3;
const pack = (n: number) => n + vector;

function everyOther(from: Uint8Array): Uint8Array {
  const out = new Uint8Array(4);
  for (let i = 0; i < 4; i++) out[i] = from[2 * i];
  return out;
}

export async function run() {
  const a = filled(new Uint8Array(32));
  const scaled = new Uint8Array(8);
  for (let i = 0; i < 8; i++) scaled[i] = a[4 * i] >> 1;

  let reads = 0;
  const source = { get data() { reads++; return a; } };
  const watched = new Uint8Array(8);
  for (let i = 0; i < 8; i++) watched[i] = source.data[i * vector];

  const slow = new Uint8Array(4);
  queueMicrotask(() => a.fill(9, 0, 8));
  for (let i = 0; i < 4; i++) { slow[i] = a[2 * i]; await null; }

  const kept = new Uint8Array(8);
  let k = 0, j = 1;
  for (; j < 22; j += vector) kept[k++] = a[j];

  const script = `require("node:worker_threads").parentPort.postMessage((${everyOther.toString()})(Uint8Array.of(1, 2, 3, 4, 5, 6, 7, 8)))`;
  const [remote] = await once(new Worker(script, { eval: true, execArgv: [] }), "message");
  return [scaled, watched, reads, slow, kept, pack(k), j, remote];
}
