/** Channels that keep messages apart: ports, workers and WebSockets. */
import { describe } from "../datatypes/checks.js";
import { checkElements, copyRegion, pack } from "../datatypes/pack.js";
import { type Region, regionOf } from "../datatypes/region.js";
import type { Emitter, Port, Socket, Target } from "./kinds.js";

const [CONNECTING, OPEN] = [0, 1];
const SOCKET_HIGH_WATER_BYTES = 2 ** 20;
const SOCKET_POLL_MS = 4;
const INBOX_HIGH_WATER_MESSAGES = 16;

export function sendToPort(port: Port, data: Region): void {
  const message = pack(data);
  port.postMessage(message, [message.buffer as ArrayBuffer]);
}

/** A WebSocket has no event for a drained buffer, so this polls. */
export async function sendToSocket(socket: Socket, data: Region): Promise<void> {
  const isFull = (): boolean => socket.readyState === OPEN && socket.bufferedAmount > SOCKET_HIGH_WATER_BYTES;
  while (socket.readyState === CONNECTING || isFull()) await new Promise((wake) => setTimeout(wake, SOCKET_POLL_MS));
  if (socket.readyState !== OPEN) throw new Error("send: channel is closed");
  socket.send(new Uint8Array(pack(data).buffer as ArrayBuffer));
}

const closedError = (): Error => new Error("recv: channel closed before a message came");
const endedPorts = new WeakSet<object>();

/** Node holds a port's messages while nobody listens, and a listener would keep the process alive. */
function nextFromEmitter(port: Emitter & { threadId?: number }): Promise<unknown> {
  if (endedPorts.has(port) || port.threadId === -1) return Promise.reject(closedError());
  return new Promise((resolve, reject) => {
    const listeners = new Map<string, (value: unknown) => void>();
    const settleOn = (event: string, settle: (value: unknown) => void): void => {
      const listener = (value: unknown): void => {
        for (const [name, added] of listeners) port.off(name, added);
        settle(value);
      };
      listeners.set(event, listener);
      port.on(event, listener);
    };
    settleOn("message", resolve);
    for (const event of ["error", "messageerror"]) settleOn(event, reject);
    for (const event of ["close", "exit"]) {
      settleOn(event, () => {
        endedPorts.add(port);
        reject(closedError());
      });
    }
  });
}

/** Other channels drop a message that nobody listens for, so they are listened to for good. */
class Inbox {
  readonly #messages: unknown[] = [];
  readonly #channel: Partial<Socket & Port>;
  #closed: boolean;
  #wake: (() => void) | undefined;

  constructor(channel: Target & Partial<Socket & Port>) {
    this.#channel = channel;
    this.#closed = (channel.readyState ?? OPEN) > OPEN;
    const listen = (event: string, listener: (event: { data: unknown }) => void): void =>
      channel.addEventListener(event as never, listener as never);
    if (channel.binaryType === "blob") channel.binaryType = "arraybuffer";
    listen("message", ({ data }) => {
      if (this.#messages.push(data) >= INBOX_HIGH_WATER_MESSAGES) channel.pause?.();
      this.#wake?.();
    });
    listen("close", () => {
      this.#closed = true;
      this.#wake?.();
    });
    channel.start?.();
  }

  async next(): Promise<unknown> {
    while (this.#messages.length === 0) {
      if (this.#closed) throw closedError();
      this.#channel.resume?.();
      await new Promise<void>((wake) => (this.#wake = wake));
    }
    return this.#messages.shift();
  }
}

const inboxes = new WeakMap<object, Inbox>();

function nextMessage(channel: Port | Socket): Promise<unknown> {
  if ("postMessage" in channel && "on" in channel) return nextFromEmitter(channel);
  const inbox = inboxes.get(channel) ?? new Inbox(channel as Socket);
  inboxes.set(channel, inbox);
  return inbox.next();
}

export async function receiveMessage(channel: Port | Socket, data: Region): Promise<void> {
  const received = await nextMessage(channel);
  const isBuffer = describe(received).endsWith("ArrayBuffer") && typeof received === "object";
  const bytes = isBuffer ? new Uint8Array(received as ArrayBuffer) : received;
  const message = regionOf("recv", "the message", bytes as ArrayBufferView);
  if (message.size !== data.size) {
    throw new RangeError(`recv: the message has ${message.size} bytes, but data has ${data.size}`);
  }
  checkElements("recv", "the message", message, data);
  copyRegion(message, data.check("recv", "data"));
}
