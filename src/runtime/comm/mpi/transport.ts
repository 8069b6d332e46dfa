/**
 * Messages through MPI, on `MPI_COMM_WORLD`. Every message is probed first and matched here, so one that is too long
 * writes nothing, and a rank's notice that it has ended is seen after all that it sent.
 */
import { setImmediate, setTimeout } from "node:timers/promises";
import type { ArrayKind } from "../../ts/arrays.js";
import type { Region } from "../../ts/datatypes/region.js";
import { flatten, landingFor, packedCopy } from "../flat.js";
import { accepts, complete, type Envelope, Mailbox, type Receive } from "../mailbox.js";
import { Pump, type Pumped } from "../pump.js";
import { type Collectives, CREDIT_BYTES, creditFor, EAGER_BYTES, finishedError, newCounters } from "../transport.js";
import { RankError, type Status, type Transport } from "../transport.js";
import { mpiCollectives } from "./collectives.js";
import type { Handle, MpiFunction, MpiLibrary } from "./library.js";
import { checkCount, type Request, Requests } from "./requests.js";

/** Beyond the program's tags, and within both libraries' limits. */
const NOTICE_TAG = 0x7fff0;

/** How a rank ended: with a failure, or after starting so many collectives. */
interface Notice {
  readonly failure?: string;
  readonly collectives: number;
}

interface Probed extends Envelope {
  readonly handle: bigint;
}

const SPIN_MS = 0.05;
/** MPI has nothing to wait on without blocking the thread, so after this long it is polled from a timer. */
const EAGER_POLL_MS = 2;
/** A rank's notice can overtake MPI's word that it has received a message. */
const LATE_RECEIPT_MS = 500;
const MAX_BYTES = 2 ** 31 - 1;

const ignore = (): void => undefined;

export class MpiTransport implements Transport, Pumped {
  readonly counters = newCounters();
  readonly collectives: Collectives;
  /** For each rank that has finished: how many collectives it had started, and when that became known. */
  readonly finished = new Map<number, { collectives: number; knownAt: number }>();
  failure: RankError | undefined;
  readonly #world: Handle;
  readonly #requests: Requests;
  readonly #mailbox = new Mailbox<Probed>();
  readonly #pump = new Pump(this, SPIN_MS);
  /** For each rank, the credit held by buffered sends that it has not received. */
  readonly #creditSpent: number[];
  readonly #flag = new Int32Array(1);
  readonly #message = new BigInt64Array(1);
  readonly #status = new Int32Array(8);
  #collectiveCount = 0;

  constructor(
    private readonly mpi: MpiLibrary,
    readonly rank: number,
    readonly size: number,
  ) {
    this.#world = mpi.handle("world");
    this.#requests = new Requests(mpi);
    this.#creditSpent = Array.from({ length: size }, () => 0);
    this.collectives = mpiCollectives(mpi, size, (name, ...values) => this.#startCollective(name, values));
  }

  /** Sends are synchronous, so completion means receipt. A small one is copied, and settles at once if there is credit. */
  send(data: Region, to: number, tag: number): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.failure !== undefined) throw this.failure;
      if (this.finished.has(to)) throw finishedError(to);
      if (data.size > MAX_BYTES) throw new RangeError(`send: data has ${data.size} bytes, more than an MPI message`);
      const credit = creditFor(data.size);
      const buffered = data.size <= EAGER_BYTES && this.#spend(to, 0) + credit <= CREDIT_BYTES;
      const request = { peer: to, resolve: buffered ? (): void => void this.#spend(to, -credit) : resolve, reject };
      const bytes = buffered ? packedCopy(data) : flatten(data);
      this.#requests.start(request, "Issend", bytes, ...this.#typed(data.element, data.size), to, tag, this.#world);
      this.counters.messagesSent++;
      this.counters.bytesSent += data.size;
      this.#pump.start();
      if (!buffered) return;
      this.#spend(to, credit);
      resolve();
    });
  }

  receive(data: Region, from: number, tag: number): Promise<Status> {
    return new Promise((resolve, reject) => {
      if (this.failure !== undefined) throw this.failure;
      const receive: Receive = { context: 0, source: from, tag, data, resolve, reject };
      const message = this.#mailbox.post(receive);
      if (message !== undefined) this.#deliver(receive, message);
      this.#pump.start();
    });
  }

  poll(): boolean {
    let progressed = false;
    while (this.#probe()) progressed = true;
    progressed = this.#requests.test() || progressed;
    if (this.failure !== undefined) {
      this.#mailbox.rejectAll(this.failure);
      this.#requests.abandon(() => this.failure);
    } else if (this.finished.size > 0) {
      this.#mailbox.rejectOrphans(new Set(this.finished.keys()), this.size);
      this.#requests.abandon((request) => this.#orphanError(request));
    }
    return progressed;
  }

  isBusy(): boolean {
    return this.#mailbox.isWaiting || this.#requests.count > 0;
  }

  sleep(idleMs: number): Promise<unknown> {
    return idleMs < EAGER_POLL_MS ? setImmediate() : setTimeout(1);
  }

  /** Tells `ranks` that this one has finished, or what went wrong. */
  announce(ranks: readonly number[], failure?: string): void {
    const notice: Notice = { failure, collectives: this.#collectiveCount };
    const bytes = Buffer.from(JSON.stringify(notice));
    for (const rank of ranks) {
      const request = { resolve: ignore, reject: ignore };
      this.#requests.start(
        request,
        "Isend",
        bytes,
        ...this.#typed(undefined, bytes.length),
        rank,
        NOTICE_TAG,
        this.#world,
      );
    }
  }

  /** Drops the receives and messages that nobody will wait for. Returns whether MPI still has work of this rank's. */
  windDown(): boolean {
    this.#mailbox.dropReceives();
    this.poll();
    for (const message of this.#mailbox.early.splice(0)) this.#discard(message);
    return this.#requests.count > 0;
  }

  #spend(rank: number, credit: number): number {
    return (this.#creditSpent[rank] = (this.#creditSpent[rank] as number) + credit);
  }

  /** A count and a type, so that a rank in another language gets the elements that it expects. */
  #typed(kind: ArrayKind | undefined, bytes: number): [number, Handle] {
    if (kind === undefined || bytes % kind.BYTES_PER_ELEMENT !== 0)
      return [checkCount(bytes), this.mpi.typeOf(undefined)];
    return [checkCount(bytes / kind.BYTES_PER_ELEMENT), this.mpi.typeOf(kind)];
  }

  #startCollective(name: MpiFunction, values: readonly unknown[]): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.failure !== undefined) throw this.failure;
      this.#requests.start({ collective: this.#collectiveCount++, resolve, reject }, name, ...values, this.#world);
      this.#pump.start();
    });
  }

  #probe(): boolean {
    const { mpi } = this;
    mpi.call("Improbe", mpi.anySource, mpi.anyTag, this.#world, this.#flag, this.#message, this.#status);
    if (this.#flag[0] === 0) return false;
    mpi.call("Get_count", this.#status, mpi.handle("byte"), this.#flag);
    const message: Probed = {
      context: 0,
      source: this.#status[mpi.sourceField] as number,
      tag: this.#status[mpi.sourceField + 1] as number,
      size: this.#flag[0] as number,
      handle: this.#message[0] as bigint,
    };
    if (message.tag === NOTICE_TAG) {
      const bytes = Buffer.alloc(message.size);
      this.#take(message, bytes, undefined, { resolve: () => this.#noteEnding(message.source, bytes), reject: ignore });
      return true;
    }
    const receive = this.#mailbox.claim(message);
    if (receive === undefined) this.#mailbox.early.push(message);
    else this.#deliver(receive, message);
    return true;
  }

  #take(message: Probed, into: Uint8Array, kind: ArrayKind | undefined, request: Request): void {
    this.#message[0] = message.handle;
    this.#requests.start(request, "Imrecv", into, ...this.#typed(kind, message.size), this.#message);
  }

  #discard(message: Probed): void {
    this.#take(message, new Uint8Array(message.size), undefined, { resolve: ignore, reject: ignore });
  }

  #deliver(receive: Receive, message: Probed): void {
    if (!accepts(receive, message)) return this.#discard(message);
    const landing = landingFor(receive.data, message.size);
    const resolve = (): void => {
      landing.finish();
      complete(receive, message, this.counters);
    };
    this.#take(message, landing.bytes, receive.data.element, { resolve, reject: receive.reject });
  }

  #noteEnding(rank: number, bytes: Buffer): void {
    const { failure, collectives } = JSON.parse(bytes.toString()) as Notice;
    if (failure === undefined) this.finished.set(rank, { collectives, knownAt: performance.now() });
    else this.failure ??= new RankError(rank, failure);
  }

  #orphanError({ peer, collective }: Request): Error | undefined {
    for (const [rank, { collectives, knownAt }] of this.finished) {
      if (collective !== undefined && collective >= collectives) return finishedError(rank);
      if (rank === peer && performance.now() - knownAt > LATE_RECEIPT_MS) return finishedError(rank);
    }
    return undefined;
  }
}
