/** All that one rank has yet to write to another. */
import type { Region } from "../../ts/datatypes/region.js";
import { CREDIT_BYTES, creditFor, EAGER_BYTES } from "../transport.js";
import { FRAME, type Header, HEADER_BYTES, type Pipe } from "./pipe.js";

export interface Send {
  readonly data: Region;
  readonly context: number;
  readonly tag: number;
  resolve(): void;
  reject(error: unknown): void;
}

/** A small first chunk gets the receiver going; later ones grow, to spend less on each. */
const FIRST_CHUNK_BYTES = 8192;
const CHUNKS_IN_PIPE = 4;

interface Stream {
  readonly id: number;
  readonly send: Send;
  done: number;
  chunkBytes: number;
}

export class Outbox {
  /** Sends that have not been written or offered. They go in order, which is what orders messages. */
  readonly #waiting: Send[] = [];
  readonly #offered = new Map<number, Send>();
  readonly #streams: Stream[] = [];
  readonly #answers: Header[] = [];
  #nextId = 0;
  #creditSpent = 0;

  constructor(private readonly pipe: Pipe) {}

  get isEmpty(): boolean {
    return this.#waiting.length + this.#offered.size + this.#streams.length + this.#answers.length === 0;
  }

  add(send: Send): void {
    this.#waiting.push(send);
  }

  /** Answers one of the peer's offers. */
  answer(id: number, accepted: boolean): void {
    this.#answers.push({ kind: accepted ? FRAME.accept : FRAME.refuse, length: 0, id, context: 0, tag: 0, size: 0 });
  }

  /** Takes the peer's answer to an offer. A message that is too long is the receiver's error, as in MPI. */
  answered(id: number, accepted: boolean): void {
    const send = this.#offered.get(id);
    this.#offered.delete(id);
    if (send === undefined) return;
    if (accepted) this.#streams.push({ id, send, done: 0, chunkBytes: FIRST_CHUNK_BYTES });
    else send.resolve();
  }

  /** Writes what there is room for, but only one chunk, so that the rank also gets to read. */
  flush(): boolean {
    let wrote = false;
    while (this.#writeAnswer() || this.#writeEnvelope()) wrote = true;
    return this.#writeChunk() || wrote;
  }

  rejectAll(error: Error): void {
    const streaming = this.#streams.splice(0).map(({ send }) => send);
    for (const send of [...this.#waiting.splice(0), ...this.#offered.values(), ...streaming]) send.reject(error);
    this.#offered.clear();
    this.#answers.length = 0;
  }

  #writeAnswer(): boolean {
    if (this.#answers.length === 0 || !this.pipe.hasRoomFor(0)) return false;
    this.pipe.write(this.#answers.shift() as Header);
    return true;
  }

  /** Without credit even a small message is only offered, so the receiver never has to hold more of them. */
  #writeEnvelope(): boolean {
    if (this.#waiting.length === 0) return false;
    const send = this.#waiting[0] as Send;
    const { data, context, tag } = send;
    const { size } = data;
    const eager =
      size <= EAGER_BYTES && ((this.#creditSpent - this.pipe.credited) | 0) + creditFor(size) <= CREDIT_BYTES;
    if (!this.pipe.hasRoomFor(eager ? size : 0)) return false;
    if (eager) {
      this.pipe.write({ kind: FRAME.eager, length: size, id: 0, context, tag, size }, data);
      this.#creditSpent = (this.#creditSpent + creditFor(size)) | 0;
      send.resolve();
    } else {
      const id = (this.#nextId = (this.#nextId + 1) | 0);
      this.pipe.write({ kind: FRAME.offer, length: 0, id, context, tag, size });
      this.#offered.set(id, send);
    }
    this.#waiting.shift();
    return true;
  }

  #writeChunk(): boolean {
    if (this.#streams.length === 0) return false;
    const stream = this.#streams[0] as Stream;
    const { data } = stream.send;
    const length = Math.min(stream.chunkBytes, data.size - stream.done);
    if (!this.pipe.hasRoomFor(length)) return false;
    this.pipe.write({ kind: FRAME.chunk, length, id: stream.id, context: 0, tag: 0, size: 0 }, data, stream.done);
    stream.done += length;
    stream.chunkBytes = Math.min(2 * stream.chunkBytes, this.pipe.capacity / CHUNKS_IN_PIPE - HEADER_BYTES);
    if (stream.done === data.size) this.#streams.shift()?.send.resolve();
    return true;
  }
}
