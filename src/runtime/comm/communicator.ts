import { setImmediate } from "node:timers/promises";
import { mayOverlap, type TypedArray } from "../ts/arrays.js";
import { checkInteger, describe } from "../ts/datatypes/checks.js";
import { Memory } from "../ts/datatypes/memory.js";
import { copy } from "../ts/datatypes/pack.js";
import { type Data, type Region, regionOf } from "../ts/datatypes/region.js";
import { packRange } from "../ts/datatypes/transfer.js";
import { flatten, type Landing, landingFor } from "./flat.js";
import { ANY_SOURCE, ANY_TAG, type Counters, MAX_TAG, type Operation, OPERATIONS } from "./transport.js";
import type { Status, Transport } from "./transport.js";

/** A send that is not awaited holds memory that no credit can limit. */
const MAX_PENDING_SENDS = 65536;

/** In place of a rank: nobody. The call completes at once, as at the edge of a grid. */
export type Peer = number | null;

/** What a receive from nobody gets. */
const NOTHING: Status = { source: ANY_SOURCE, tag: ANY_TAG, bytes: 0 };

/**
 * One rank's view of a job. Every call starts at once and can overlap with others. Until its promise settles, do not
 * write what it sends, or touch what it receives into. All ranks must start the same collectives in the same order.
 */
export class Communicator {
  readonly rank: number;
  readonly size: number;
  readonly #transport: Transport;
  #pendingSends = 0;

  constructor(transport: Transport) {
    this.#transport = transport;
    this.rank = transport.rank;
    this.size = transport.size;
  }

  /** This rank's messages and bytes so far. */
  get counters(): Counters {
    return { ...this.#transport.counters };
  }

  /** Settles when `data` may be changed again. A large message waits for its receive. */
  async send(data: Data, to: Peer, tag = 0): Promise<void> {
    const source = this.#checkSend("send", "data", data, to, tag);
    if (to === null) return;
    this.#pendingSends++;
    try {
      await this.#transport.send(source, to, tag);
    } finally {
      this.#pendingSends--;
    }
  }

  /** A message that is shorter than `data` fills the start of it. */
  async recv(data: Data, from: Peer = ANY_SOURCE, tag = ANY_TAG): Promise<Status> {
    const target = this.#checkReceive("recv", "data", data, from, tag);
    return from === null ? NOTHING : await this.#transport.receive(target, from, tag);
  }

  /** Sends and receives at the same time, so that a ring of ranks cannot deadlock. The two must not share a byte. */
  async sendrecv(
    outgoing: Data,
    to: Peer,
    incoming: Data,
    from: Peer,
    sendTag = 0,
    recvTag = sendTag,
  ): Promise<Status> {
    const source = this.#checkSend("sendrecv", "outgoing", outgoing, to, sendTag);
    const target = this.#checkReceive("sendrecv", "incoming", incoming, from, recvTag);
    const sending = to === null ? undefined : this.#transport.send(source, to, sendTag);
    const receiving = from === null ? NOTHING : this.#transport.receive(target, from, recvTag);
    return (await Promise.all([receiving, sending]))[0];
  }

  /** Moves pending calls on. Await it now and then in a long computation that they should overlap with. */
  async progress(): Promise<void> {
    this.#transport.poll();
    await setImmediate();
  }

  async barrier(): Promise<void> {
    await this.#transport.collectives.barrier();
  }

  /** Gives every rank the root's `data`. */
  async broadcast(data: Data, root = 0): Promise<void> {
    const own = regionOf("broadcast", "data", data);
    if (this.#isRoot("broadcast", root)) return this.#transport.collectives.broadcast(flatten(own), root);
    const landing = landingFor(own);
    await this.#transport.collectives.broadcast(landing.bytes, root);
    landing.finish();
  }

  /** Gives rank `r` the `r`th block of the root's `all`. Other ranks need no `all`. */
  async scatter(all: Data | undefined, own: Data, root = 0): Promise<void> {
    const target = regionOf("scatter", "own", own);
    const source = this.#isRoot("scatter", root) ? this.#blocks("scatter", all, target) : undefined;
    const landing = landingFor(target);
    await this.#transport.collectives.scatter(source && apart(source, landing), landing.bytes, root);
    landing.finish();
  }

  /** Fills the root's `all` with each rank's `own`, in order of rank. Other ranks need no `all`. */
  async gather(own: Data, all: Data | undefined, root = 0): Promise<void> {
    const source = regionOf("gather", "own", own);
    const landing = this.#isRoot("gather", root) ? landingFor(this.#blocks("gather", all, source)) : undefined;
    await this.#transport.collectives.gather(apart(source, landing), landing?.bytes, root);
    landing?.finish();
  }

  /** Like `gather`, with the result on every rank. */
  async allgather(own: Data, all: Data): Promise<void> {
    const source = regionOf("allgather", "own", own);
    const landing = landingFor(this.#blocks("allgather", all, source));
    await this.#transport.collectives.allgather(apart(source, landing), landing.bytes);
    landing.finish();
  }

  /** Block `r` of `outgoing` goes to rank `r`, and block `r` of `incoming` comes from it. */
  async alltoall(outgoing: Data, incoming: Data): Promise<void> {
    const source = regionOf("alltoall", "outgoing", outgoing);
    const target = regionOf("alltoall", "incoming", incoming);
    if (source.size !== target.size) {
      throw new RangeError(`alltoall: outgoing has ${source.size} bytes, but incoming has ${target.size}`);
    }
    const elements = source.size / (source.element?.BYTES_PER_ELEMENT ?? 1);
    if (elements % this.size !== 0) {
      throw new RangeError(
        `alltoall: outgoing has ${elements} elements, which ${this.size} ranks cannot share equally`,
      );
    }
    const landing = landingFor(target);
    await this.#transport.collectives.alltoall(apart(source, landing), landing.bytes);
    landing.finish();
  }

  /** Combines all ranks' `values`, element by element, into the root's `result`. Other ranks need no `result`. */
  async reduce(values: Data, result: Data | undefined, operation: Operation, root = 0): Promise<void> {
    const target = this.#isRoot("reduce", root) ? regionOf("reduce", "result", result as Data) : undefined;
    const operands = operandsOf("reduce", values, target, operation);
    const combined = await this.#transport.collectives.reduce(operands, operation, root);
    if (target !== undefined) copy(combined, target);
  }

  /** Like `reduce`, with the result on every rank. `result` may be `values`. */
  async allreduce(values: Data, result: Data, operation: Operation): Promise<void> {
    const target = regionOf("allreduce", "result", result);
    const operands = operandsOf("allreduce", values, target, operation);
    copy(await this.#transport.collectives.allreduce(operands, operation), target);
  }

  #checkSend(name: string, argument: string, data: Data, to: Peer, tag: number): Region {
    if (to !== null) checkBelow(name, "to", to, this.size, "a rank");
    checkBelow(name, "tag", tag, MAX_TAG + 1, "a tag");
    if (this.#pendingSends >= MAX_PENDING_SENDS) {
      throw new RangeError(`${name}: ${MAX_PENDING_SENDS} sends are pending; await some before starting more`);
    }
    return regionOf(name, argument, data);
  }

  #checkReceive(name: string, argument: string, data: Data, from: Peer, tag: number): Region {
    if (from !== null && from !== ANY_SOURCE) checkBelow(name, "from", from, this.size, "a rank");
    if (tag !== ANY_TAG) checkBelow(name, "tag", tag, MAX_TAG + 1, "a tag");
    return regionOf(name, argument, data);
  }

  #isRoot(name: string, root: number): boolean {
    checkBelow(name, "root", root, this.size, "a rank");
    return root === this.rank;
  }

  /** Checks that `all` has a block like `own` for each rank. */
  #blocks(name: string, all: Data | undefined, own: Region): Region {
    const whole = regionOf(name, "all", all as Data);
    if (whole.size === own.size * this.size) return whole;
    throw new RangeError(`${name}: all has ${whole.size} bytes, but ${this.size} ranks have ${own.size} each`);
  }
}

function checkBelow(name: string, argument: string, value: number, limit: number, what: string): void {
  if (checkInteger(name, argument, value) < 0 || value >= limit) {
    throw new RangeError(`${name}: ${argument} must be ${what} from 0 to ${limit - 1}, but is ${value}`);
  }
}

/** The packed form of `source`, in memory that the landing will not overwrite. */
function apart(source: Region, landing: Landing | undefined): Uint8Array {
  const bytes = flatten(source);
  return mayOverlap(bytes, landing?.bytes) ? bytes.slice() : bytes;
}

/** A copy of the values, for the transport to combine in. */
function operandsOf(name: string, values: Data, result: Region | undefined, operation: Operation): TypedArray {
  if (!OPERATIONS.includes(operation)) {
    throw new TypeError(`${name}: operation must be one of ${OPERATIONS.join(", ")}, but is ${describe(operation)}`);
  }
  const source = regionOf(name, "values", values);
  const Kind = source.element;
  if (Kind === undefined) throw new TypeError(`${name}: values must have elements of one type`);
  if (result !== undefined && (result.size !== source.size || result.element !== Kind)) {
    throw new RangeError(`${name}: result must have the same number and type of elements as values`);
  }
  const operands = new Kind(source.size / Kind.BYTES_PER_ELEMENT);
  packRange(source, 0, source.size, new Memory(operands), 0);
  return operands;
}
