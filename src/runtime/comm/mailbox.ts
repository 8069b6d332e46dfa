/** MPI's matching rule: a message goes to the earliest receive that fits it, and a receive takes the earliest message. */
import type { Region } from "../ts/datatypes/region.js";
import { ANY_SOURCE, ANY_TAG, type Counters, finishedError, type Status } from "./transport.js";

/** `context` keeps each collective's messages apart from all others. The program's own have context 0. */
export interface Address {
  readonly context: number;
  readonly source: number;
  readonly tag: number;
}

export interface Envelope extends Address {
  readonly size: number;
}

export interface Receive extends Address {
  readonly data: Region;
  resolve(status: Status): void;
  reject(error: unknown): void;
}

function fits(receive: Address, message: Address): boolean {
  return (
    receive.context === message.context &&
    (receive.source === ANY_SOURCE || receive.source === message.source) &&
    (receive.tag === ANY_TAG || receive.tag === message.tag)
  );
}

function takeAt<Item>(items: Item[], index: number): Item | undefined {
  if (index < 0) return undefined;
  return index === 0 ? items.shift() : items.splice(index, 1)[0];
}

export class Mailbox<Message extends Envelope> {
  #receives: Receive[] = [];
  /** Messages that came before their receive. */
  readonly early: Message[] = [];

  get isWaiting(): boolean {
    return this.#receives.length > 0;
  }

  /** Returns the message for a new receive, or keeps the receive until there is one. */
  post(receive: Receive): Message | undefined {
    const message = takeAt(
      this.early,
      this.early.findIndex((early) => fits(receive, early)),
    );
    if (message === undefined) this.#receives.push(receive);
    return message;
  }

  /** Takes the receive for a new message. If there is none, the caller adds the message to `early`. */
  claim(message: Envelope): Receive | undefined {
    return takeAt(
      this.#receives,
      this.#receives.findIndex((receive) => fits(receive, message)),
    );
  }

  /** Rejects the receives that only finished ranks could satisfy. All that those sent must have arrived. */
  rejectOrphans(finished: ReadonlySet<number>, size: number): void {
    const [first] = finished;
    if (first === undefined) return;
    this.#receives = this.#receives.filter(({ source, reject }) => {
      const orphaned = source === ANY_SOURCE ? finished.size === size - 1 : finished.has(source);
      if (orphaned) reject(finishedError(source === ANY_SOURCE ? first : source));
      return !orphaned;
    });
  }

  dropReceives(): void {
    this.#receives = [];
  }

  rejectAll(error: Error): void {
    for (const { reject } of this.#receives.splice(0)) reject(error);
  }
}

/** Rejects the receive, and returns false, if the message is too long for it. */
export function accepts(receive: Receive, { source, tag, size }: Envelope): boolean {
  if (size <= receive.data.size) return true;
  const message =
    receive.context === 0
      ? `recv: the message from rank ${source} with tag ${tag}`
      : `rank ${source}'s part of a collective`;
  receive.reject(new RangeError(`${message} has ${size} bytes, but there is room for ${receive.data.size}`));
  return false;
}

export function complete(receive: Receive, { source, tag, size }: Envelope, counters: Counters): void {
  counters.messagesReceived++;
  counters.bytesReceived += size;
  receive.resolve({ source, tag, bytes: size });
}
