import { checkInteger, describe } from "../datatypes/checks.js";
import { type Data, regionOf } from "../datatypes/region.js";
import { receiveFromFile, receiveFromStream, sendToFile, sendToStream } from "./bytes.js";
import type { File, FileOptions, Port, ReadableStream, Socket, WritableStream } from "./kinds.js";
import { receiveMessage, sendToPort, sendToSocket } from "./messages.js";

export type SendChannel = Port | Socket | WritableStream | File;
export type ReceiveChannel = Port | Socket | ReadableStream | File;

const lastSend = new WeakMap<object, Promise<unknown>>();
const lastReceive = new WeakMap<object, Promise<unknown>>();

/** Starts `task` once the channel's earlier calls have settled, and at once if there are none. */
function inTurn(queue: WeakMap<object, Promise<unknown>>, channel: object, task: () => Promise<void>): Promise<void> {
  const result = queue.get(channel)?.then(task) ?? task();
  const release = (): boolean => queue.get(channel) === settled && queue.delete(channel);
  const settled: Promise<unknown> = result.then(release, release);
  queue.set(channel, settled);
  return result;
}

function checkChannel(name: string, channel: unknown, streamMethod: string, { position }: FileOptions): void {
  const members = ["postMessage", "bufferedAmount", streamMethod];
  if (typeof channel !== "object" || channel === null || !members.some((member) => member in channel)) {
    const wanted = "a MessagePort, Worker, WebSocket, Node stream or FileHandle";
    throw new TypeError(`${name}: channel must be ${wanted}, but is ${describe(channel)}`);
  }
  if (position === undefined) return;
  checkInteger(name, "position", position, 0);
  if (!("stat" in channel)) throw new TypeError(`${name}: position is only for a FileHandle`);
}

/** Sends the packed form of `data`, with nothing added. Leave the data as it is until the promise settles. */
export async function send(channel: SendChannel, data: Data, options: FileOptions = {}): Promise<void> {
  checkChannel("send", channel, "write", options);
  const source = regionOf("send", "data", data);
  if ("postMessage" in channel) return sendToPort(channel, source);
  return inTurn(lastSend, channel, () => {
    if ("bufferedAmount" in channel) return sendToSocket(channel, source);
    return "stat" in channel ? sendToFile(channel, source, options.position) : sendToStream(channel, source);
  });
}

/** Fills `data` from the next message, which must be of its size, or from the next bytes of a stream or file. */
export async function recv(channel: ReceiveChannel, data: Data, options: FileOptions = {}): Promise<void> {
  checkChannel("recv", channel, "read", options);
  const target = regionOf("recv", "data", data);
  return inTurn(lastReceive, channel, () => {
    if ("postMessage" in channel || "bufferedAmount" in channel) return receiveMessage(channel, target);
    return "stat" in channel ? receiveFromFile(channel, target, options.position) : receiveFromStream(channel, target);
  });
}
