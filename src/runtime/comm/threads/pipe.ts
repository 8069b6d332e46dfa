/** A ring of frames in shared memory, with one rank writing and one reading. Each pair of ranks has one each way. */
import { Memory } from "../../ts/datatypes/memory.js";
import type { Region } from "../../ts/datatypes/region.js";
import { packRange, unpackRange } from "../../ts/datatypes/transfer.js";
import { LINE_WORDS } from "./board.js";

export const FRAME = {
  /** A whole message. */
  eager: 0,
  /** The envelope of a message whose data waits for the answer. */
  offer: 1,
  accept: 2,
  /** The message was too long for its receive, and is dropped. */
  refuse: 3,
  /** The next piece of an accepted message. */
  chunk: 4,
} as const;

export interface Header {
  readonly kind: number;
  /** The bytes that follow the header. */
  readonly length: number;
  /** Ties the frames of one offer together. */
  readonly id: number;
  readonly context: number;
  readonly tag: number;
  /** Of the whole message. */
  readonly size: number;
}

/** Frames are padded to this, so a header never wraps round and data stays aligned. */
export const HEADER_BYTES = 32;

const [WRITTEN, READ, CREDITED] = [0, LINE_WORDS, LINE_WORDS + 1];
const CONTROL_BYTES = 8 * LINE_WORDS;

function frameBytes(length: number): number {
  return HEADER_BYTES + Math.ceil(length / HEADER_BYTES) * HEADER_BYTES;
}

/** A power of two that holds a few eager messages. It shrinks as the pairs multiply. */
function capacityFor(size: number): number {
  return size <= 8 ? 2 ** 19 : size <= 32 ? 2 ** 17 : 2 ** 16;
}

/** The memory for all the pipes that lead to one rank. */
export function allocateInbox(size: number): SharedArrayBuffer {
  return new SharedArrayBuffer(size * (CONTROL_BYTES + capacityFor(size)));
}

/** Counts of bytes run on for ever and wrap at 32 bits; only their differences matter. */
export class Pipe {
  readonly capacity: number;
  readonly #control: Int32Array;
  readonly #words: Int32Array;
  readonly #memory: Memory;
  /** This end's own count of bytes written, or read. */
  #position = 0;

  constructor(inbox: SharedArrayBuffer, size: number, source: number) {
    this.capacity = capacityFor(size);
    const start = source * (CONTROL_BYTES + this.capacity);
    this.#control = new Int32Array(inbox, start, CONTROL_BYTES / 4);
    this.#words = new Int32Array(inbox, start + CONTROL_BYTES, this.capacity / 4);
    this.#memory = new Memory(this.#words);
  }

  #movePayload(move: typeof packRange, data: Region, start: number, length: number): void {
    const at = (this.#position + HEADER_BYTES) & (this.capacity - 1);
    const beforeWrap = Math.min(length, this.capacity - at);
    move(data, start, beforeWrap, this.#memory, at);
    if (beforeWrap < length) move(data, start + beforeWrap, length - beforeWrap, this.#memory, 0);
  }

  hasRoomFor(length: number): boolean {
    return ((this.#position - Atomics.load(this.#control, READ)) | 0) + frameBytes(length) <= this.capacity;
  }

  /** Packs the payload straight from `data`, from byte `start` of its packed form. There must be room. */
  write({ kind, length, id, context, tag, size }: Header, data?: Region, start = 0): void {
    const words = this.#words;
    const at = (this.#position & (this.capacity - 1)) / 4;
    words[at] = kind;
    words[at + 1] = length;
    words[at + 2] = id;
    words[at + 3] = context;
    words[at + 4] = tag;
    words[at + 5] = size % 2 ** 30;
    words[at + 6] = size / 2 ** 30;
    if (data !== undefined) this.#movePayload(packRange, data, start, length);
    this.#position = (this.#position + frameBytes(length)) | 0;
    Atomics.store(this.#control, WRITTEN, this.#position);
  }

  peek(): Header | undefined {
    if (Atomics.load(this.#control, WRITTEN) === this.#position) return undefined;
    const at = (this.#position & (this.capacity - 1)) / 4;
    const word = (index: number): number => this.#words[at + index] as number;
    return {
      kind: word(0),
      length: word(1),
      id: word(2),
      context: word(3),
      tag: word(4),
      size: word(5) + word(6) * 2 ** 30,
    };
  }

  /** Unpacks the payload of the frame that `peek` gave into `data`, if any, and frees its room. */
  consume({ length }: Header, data?: Region, start = 0): void {
    if (data !== undefined) this.#movePayload(unpackRange, data, start, length);
    this.#position = (this.#position + frameBytes(length)) | 0;
    Atomics.store(this.#control, READ, this.#position);
  }

  /** All the credit that the reader has given back. */
  get credited(): number {
    return Atomics.load(this.#control, CREDITED);
  }

  giveCredit(amount: number): void {
    Atomics.add(this.#control, CREDITED, amount);
  }
}
