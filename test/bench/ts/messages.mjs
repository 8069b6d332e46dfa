// Times the communicator on two workers: against a hand loop with postMessage, and by message size.
import { once } from "node:events";
import { MessageChannel, Worker } from "node:worker_threads";
import { launch } from "packlift/comm";
import { table } from "./timing.mjs";

const [KB, MB] = [2 ** 10, 2 ** 20];
const SIZES = [KB, 32 * KB, MB];
const PING_SIZES = [8, KB, 16 * KB, 64 * KB, 256 * KB, MB, 16 * MB];

const sizeName = (bytes) => (bytes >= MB ? `${bytes / MB} MB` : bytes >= KB ? `${bytes / KB} KB` : `${bytes} B`);

async function timeByHand(rounds) {
  const { port1, port2 } = new MessageChannel();
  const reports = [port1, port2].map((port, rank) => {
    const workerData = { port, rank, sizes: SIZES, rounds };
    return once(
      new Worker(new URL("halo-by-hand.mjs", import.meta.url), { workerData, transferList: [port] }),
      "message",
    );
  });
  return (await Promise.all(reports))[0][0];
}

export async function benchmarkMessages(rounds) {
  const byHand = await timeByHand(rounds);
  const argv = [JSON.stringify({ sizes: SIZES, pingSizes: PING_SIZES, rounds })];
  const [{ halos, pings }] = await launch(new URL("halo-by-comm.mjs", import.meta.url), { workers: 2, argv });
  const speedUps = halos.map((time, index) => byHand[index] / time);
  return {
    tables: {
      halos: table(
        ["Halo", "Hand loop and `postMessage`, µs", "`sendrecv`, µs", "Speed-up"],
        SIZES.map((bytes, i) => [sizeName(bytes), byHand[i].toFixed(1), halos[i].toFixed(1), speedUps[i].toFixed(2)]),
      ),
      pings: table(
        ["Message", "Latency, µs", "Bandwidth, GB/s"],
        PING_SIZES.map((bytes, i) => [sizeName(bytes), pings[i].toFixed(1), (bytes / pings[i] / 1000).toFixed(2)]),
      ),
    },
    targets: [KB, MB].map((bytes) => {
      const speedUp = speedUps[SIZES.indexOf(bytes)];
      return [`Speed-up of a ${sizeName(bytes)} halo`, "≥ 2", speedUp.toFixed(2), speedUp >= 2];
    }),
  };
}
