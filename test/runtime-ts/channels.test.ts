import { once } from "node:events";
import { mkdtemp, open, readFile, rm } from "node:fs/promises";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { PassThrough, Writable } from "node:stream";
import { setImmediate } from "node:timers/promises";
import { MessageChannel, Worker } from "node:worker_threads";
import { describe, expect, onTestFinished, test } from "vitest";
import { WebSocket, WebSocketServer } from "ws";
import { float64, pack, recv, region, type Region, send, vector } from "../../src/runtime/ts/index.js";

const counting = (length: number): Float64Array => Float64Array.from({ length }, (_, index) => index);
const evens = (count: number): Region<Float64Array> => region(counting(2 * count), vector(count, 1, 2, float64));
const blank = (count: number): Region<Float64Array> =>
  region(new Float64Array(3 * count), vector(count, 1, 3, float64));
const bytesOf = (data: Region<Float64Array>): Buffer => Buffer.from(pack(data).buffer);

describe("ports", () => {
  test("a peer sees a plain typed array, and messages wait for recv in order", async () => {
    const { port1, port2 } = new MessageChannel();
    onTestFinished(() => port1.close());
    await send(port1, evens(3));
    expect((await once(port2, "message"))[0]).toEqual(Float64Array.of(0, 2, 4));
    for (const first of [1, 2, 3]) port2.postMessage(Float64Array.of(first, 9));
    const [a, b, c] = [blank(2), blank(2), blank(2)];
    await Promise.all([recv(port1, a), recv(port1, b)]);
    await setImmediate();
    await recv(port1, c);
    expect([a, b, c].map(({ array }) => array.join())).toEqual(["1,0,0,9,0,0", "2,0,0,9,0,0", "3,0,0,9,0,0"]);
  });

  test("a message that does not fit writes nothing, and a closed port rejects", async () => {
    const { port1, port2 } = new MessageChannel();
    const into = blank(2);
    port2.postMessage(Float64Array.of(1, 2, 3));
    port2.postMessage("text");
    await expect(recv(port1, into)).rejects.toThrow("the message has 24 bytes, but data has 16");
    await expect(recv(port1, into)).rejects.toThrow("the message must be a typed array");
    expect(into.array).toEqual(new Float64Array(6));
    port2.close();
    await expect(recv(port1, into)).rejects.toThrow("closed");
  });

  test("a Worker echoes", async () => {
    const echo = `const { parentPort: port } = require("node:worker_threads"); port.once("message", (m) => port.postMessage(m));`;
    const worker = new Worker(echo, { eval: true });
    const into = blank(50);
    await Promise.all([send(worker, evens(50)), recv(worker, into)]);
    expect(pack(into)).toEqual(pack(evens(50)));
    await expect(recv(worker, into)).rejects.toThrow("closed");
  });
});

describe("streams", () => {
  test("overlapping sends cross a socket in order", async () => {
    const server = createServer().listen(0, "127.0.0.1");
    await once(server, "listening");
    const client = connect((server.address() as AddressInfo).port, "127.0.0.1");
    const [peer] = (await once(server, "connection")) as [Socket];
    onTestFinished(() => void [client.destroy(), peer.destroy(), server.close()]);
    const [large, small] = [blank(200_001), blank(3)];
    await Promise.all([send(client, evens(200_001)), send(client, evens(3)), recv(peer, large), recv(peer, small)]);
    expect(bytesOf(large).equals(bytesOf(evens(200_001)))).toBe(true);
    expect([...pack(small)]).toEqual([0, 2, 4]);
  });

  test("a stream that is not read holds one chunk, and fails the send when it is destroyed", async () => {
    const stuck = new Writable({ write: () => undefined });
    const sending = send(stuck, evens(100_000));
    await setImmediate();
    expect(stuck.writableLength).toBe(65536);
    stuck.destroy(new Error("broken pipe"));
    await expect(sending).rejects.toThrow("broken pipe");
    await expect(send(stuck, evens(1))).rejects.toThrow("closed");
  });

  test("bytes may come in any pieces, and an early end rejects", async () => {
    const stream = new PassThrough();
    const into = blank(2);
    const receiving = recv(stream, into);
    for (const byte of bytesOf(evens(3))) await setImmediate(stream.write(Uint8Array.of(byte)));
    await receiving;
    stream.end();
    await expect(recv(stream, into)).rejects.toThrow("ended after 8 bytes, but data has 16");
    await expect(recv(stream, into)).rejects.toThrow("ended after 0 bytes");
    expect([...pack(into)]).toEqual([0, 2]);
  });
});

test("a WebSocket carries one binary message for each send", async () => {
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0 });
  await once(server, "listening");
  const client = new WebSocket(`ws://127.0.0.1:${(server.address() as AddressInfo).port}`);
  onTestFinished(() => void [client.terminate(), server.close()]);
  const message = evens(40_000);
  const sending = Promise.all(Array.from({ length: 40 }, () => send(client, message)));
  const [peer] = (await once(server, "connection")) as [WebSocket];
  for (let count = 0; count < 40; count++) {
    const into = blank(40_000);
    await recv(peer, into);
    expect(bytesOf(into).equals(bytesOf(message))).toBe(true);
    expect(client.bufferedAmount).toBeLessThan(2 ** 20 + 2 * message.size);
  }
  await sending;
  client.close();
  await expect(recv(peer, blank(1))).rejects.toThrow("closed");
  await expect(send(client, message)).rejects.toThrow("closed");
});

test("a file holds the packed bytes, and one that is too short writes nothing", async () => {
  const folder = await mkdtemp(join(tmpdir(), "packlift-file-"));
  const file = await open(join(folder, "data"), "w+");
  onTestFinished(() => file.close().then(() => rm(folder, { recursive: true })));
  await Promise.all([send(file, evens(2)), send(file, evens(20_000))]);
  expect((await readFile(join(folder, "data"))).equals(Buffer.concat([evens(2), evens(20_000)].map(bytesOf)))).toBe(
    true,
  );
  const into = blank(20_000);
  await expect(recv(file, into, { position: 24 })).rejects.toThrow("ended after 159992 bytes");
  expect(into.array.some(Boolean)).toBe(false);
  await recv(file, into, { position: 16 });
  expect(bytesOf(into).equals(bytesOf(evens(20_000)))).toBe(true);
});

test("anything else is not a channel", async () => {
  await expect(send({} as never, evens(1))).rejects.toThrow("send: channel must be a MessagePort");
});
