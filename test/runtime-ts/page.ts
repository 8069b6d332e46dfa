/** Runs in the browser. */
import * as runtime from "../../src/runtime/ts/index.js";
import { datatypeMatchesTypeMap } from "./datatype-properties.js";
import { copyLoopMatchesLoop, rowCopiesMatchLoop } from "./loop-properties.js";
import { forSeeds } from "./random.js";

async function echoed(out: runtime.SendChannel, back: runtime.ReceiveChannel): Promise<number[]> {
  const everyOther = runtime.vector(3, 1, 2, runtime.int16);
  const into = new Int16Array(6);
  const receiving = runtime.recv(back, runtime.region(into, everyOther, 1));
  await runtime.send(out, runtime.region(Int16Array.of(1, 2, 3, 4, 5), everyOther));
  await receiving;
  return [...into];
}

async function run(): Promise<object> {
  runtime.setCompileThreshold(0);
  for (const property of [datatypeMatchesTypeMap, copyLoopMatchesLoop, rowCopiesMatchLoop]) forSeeds(80, property);
  const { port1, port2 } = new MessageChannel();
  const socket = new WebSocket(`ws://${location.host}`);
  const { compiled, forbidden } = runtime.compilerStatus();
  return { compiled: compiled > 0, forbidden, port: await echoed(port1, port2), socket: await echoed(socket, socket) };
}

run().then(
  (result) => console.log(JSON.stringify(result)),
  (error) => console.log(JSON.stringify({ error: String(error) })),
);
