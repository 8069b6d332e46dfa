/** Messages between worker threads, through shared memory. */
import { availableParallelism } from "node:os";
import { type Region, regionOf } from "../../ts/datatypes/region.js";
import { unpackRange } from "../../ts/datatypes/transfer.js";
import type { Group } from "../collectives/group.js";
import { collectivesOver } from "../collectives/select.js";
import { accepts, complete, type Envelope, Mailbox, type Receive } from "../mailbox.js";
import { Pump, type Pumped } from "../pump.js";
import { type Collectives, creditFor, describeThrow, finishedError, newCounters } from "../transport.js";
import type { Status, Transport } from "../transport.js";
import type { Board } from "./board.js";
import { Outbox } from "./outbox.js";
import { FRAME, type Header, Pipe } from "./pipe.js";

/** An eager message has been copied out of the pipe; an offer has only its id. */
interface Early extends Envelope {
  readonly id: number;
  readonly copy: Region | undefined;
}

interface Inflow {
  readonly receive: Receive;
  readonly message: Envelope;
  done: number;
}

interface Link {
  readonly rank: number;
  readonly incoming: Pipe;
  readonly outbox: Outbox;
  /** Accepted offers, by id. */
  readonly inflows: Map<number, Inflow>;
}

const SPIN_MS = 0.25;
/** With more ranks than cores, a spinning rank keeps out the one that it is waiting for. */
const CROWDED_SPIN_MS = 0.005;

export class ThreadTransport implements Transport, Pumped {
  readonly size: number;
  readonly counters = newCounters();
  readonly collectives: Collectives = collectivesOver(() => this.#nextGroup());
  readonly #links: readonly Link[];
  readonly #mailbox = new Mailbox<Early>();
  readonly #pump: Pump;
  #lastContext = 0;
  #endedCount = 0;
  #finished: ReadonlySet<number> = new Set();
  #failure: Error | undefined;

  constructor(
    readonly rank: number,
    private readonly board: Board,
    inboxes: readonly SharedArrayBuffer[],
  ) {
    const { size } = board;
    this.size = size;
    this.#links = inboxes.map((inbox, peer) => ({
      rank: peer,
      incoming: new Pipe(inboxes[rank] as SharedArrayBuffer, size, peer),
      outbox: new Outbox(new Pipe(inbox, size, rank)),
      inflows: new Map(),
    }));
    this.#pump = new Pump(this, size <= availableParallelism() ? SPIN_MS : CROWDED_SPIN_MS);
  }

  send(data: Region, to: number, tag: number, context = 0): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#noteEndings();
      if (this.#failure !== undefined) throw this.#failure;
      if (this.#finished.has(to)) throw finishedError(to);
      this.counters.messagesSent++;
      this.counters.bytesSent += data.size;
      const link = this.#links[to] as Link;
      link.outbox.add({ data, context, tag, resolve, reject });
      this.#flush(link);
      this.#pump.start();
    });
  }

  receive(data: Region, from: number, tag: number, context = 0): Promise<Status> {
    return new Promise((resolve, reject) => {
      if (this.#failure !== undefined) throw this.#failure;
      const receive: Receive = { context, source: from, tag, data, resolve, reject };
      const message = this.#mailbox.post(receive);
      if (message !== undefined) this.#deliverEarly(receive, message);
      // A sleeping pump will not be woken again for a rank that has already ended.
      else if (this.#endedCount > 0) this.poll();
      this.#pump.start();
    });
  }

  poll(): boolean {
    // Endings are read first: all that a finished rank sent is then in its pipe.
    let progressed = this.#noteEndings();
    if (this.#failure !== undefined) return progressed;
    try {
      for (const link of this.#links) {
        if (this.#drain(link)) progressed = true;
        if (this.#flush(link)) progressed = true;
      }
    } catch (error) {
      // A pending call's array has been taken away, and its message can be neither completed nor withdrawn.
      this.board.end(this.rank, describeThrow(error));
      return this.#noteEndings();
    }
    if (this.#finished.size > 0) this.#rejectOrphans();
    return progressed;
  }

  isBusy(): boolean {
    return this.#mailbox.isWaiting || this.#links.some(({ outbox, inflows }) => !outbox.isEmpty || inflows.size > 0);
  }

  async sleep(): Promise<void> {
    // Waiting on shared memory does not keep a thread alive.
    const keepAlive = setInterval(() => undefined, 2 ** 30);
    await this.board.sleep(this.rank, () => this.poll() || !this.isBusy());
    clearInterval(keepAlive);
  }

  #nextGroup(): Group {
    const context = (this.#lastContext = (this.#lastContext % 2 ** 30) + 1);
    return {
      rank: this.rank,
      size: this.size,
      send: (bytes, to) => this.send(regionOf("send", "data", bytes), to, 0, context),
      receive: async (bytes, from) => {
        const status = await this.receive(regionOf("recv", "data", bytes), from, 0, context);
        if (status.bytes === bytes.length) return;
        throw new RangeError(`rank ${from}'s part of a collective has ${status.bytes} bytes, not ${bytes.length}`);
      },
    };
  }

  #flush({ rank, outbox }: Link): boolean {
    if (!outbox.flush()) return false;
    this.board.wake(rank);
    return true;
  }

  #drain(link: Link): boolean {
    let header = link.incoming.peek();
    if (header === undefined) return false;
    for (; header !== undefined; header = link.incoming.peek()) {
      if (header.kind === FRAME.chunk) this.#takeChunk(link, header);
      else if (header.kind === FRAME.eager || header.kind === FRAME.offer) this.#takeEnvelope(link, header);
      else {
        link.incoming.consume(header);
        link.outbox.answered(header.id, header.kind === FRAME.accept);
      }
      this.board.wake(link.rank);
    }
    return true;
  }

  /** A message with no receive yet is still taken out of the pipe, or it would block those behind it. */
  #takeEnvelope(link: Link, header: Header): void {
    const { kind, id, context, tag, size } = header;
    const message: Early = { context, source: link.rank, tag, size, id, copy: undefined };
    const receive = this.#mailbox.claim(message);
    if (receive === undefined) {
      const copy = kind === FRAME.eager ? regionOf("recv", "data", Buffer.allocUnsafe(size)) : undefined;
      link.incoming.consume(header, copy);
      this.#mailbox.early.push({ context, source: link.rank, tag, size, id, copy });
    } else if (kind === FRAME.offer) {
      link.incoming.consume(header);
      this.#answerOffer(link, receive, message);
    } else {
      const fits = accepts(receive, message);
      link.incoming.consume(header, fits ? receive.data : undefined);
      link.incoming.giveCredit(creditFor(size));
      if (fits) complete(receive, message, this.counters);
    }
  }

  #deliverEarly(receive: Receive, message: Early): void {
    const link = this.#links[message.source] as Link;
    if (message.copy === undefined) {
      this.#answerOffer(link, receive, message);
      if (this.#finished.has(link.rank)) this.poll();
      else this.#flush(link);
      return;
    }
    link.incoming.giveCredit(creditFor(message.size));
    if (!accepts(receive, message)) return;
    unpackRange(receive.data, 0, message.size, message.copy.memory, 0);
    complete(receive, message, this.counters);
  }

  #answerOffer(link: Link, receive: Receive, message: Early): void {
    const fits = accepts(receive, message);
    if (fits) link.inflows.set(message.id, { receive, message, done: 0 });
    link.outbox.answer(message.id, fits);
  }

  #takeChunk({ incoming, inflows }: Link, header: Header): void {
    const inflow = inflows.get(header.id) as Inflow;
    incoming.consume(header, inflow.receive.data.check("recv", "data"), inflow.done);
    inflow.done += header.length;
    if (inflow.done < inflow.message.size) return;
    inflows.delete(header.id);
    complete(inflow.receive, inflow.message, this.counters);
  }

  #noteEndings(): boolean {
    const count = this.board.endedCount;
    if (count === this.#endedCount) return false;
    this.#endedCount = count;
    this.#finished = this.board.finishedRanks();
    this.#failure ??= this.board.failure();
    if (this.#failure !== undefined) {
      this.#mailbox.rejectAll(this.#failure);
      for (const link of this.#links) rejectLink(link, this.#failure);
    }
    return true;
  }

  #rejectOrphans(): void {
    this.#mailbox.rejectOrphans(this.#finished, this.size);
    for (const rank of this.#finished) {
      const link = this.#links[rank] as Link;
      if (!link.outbox.isEmpty || link.inflows.size > 0) rejectLink(link, finishedError(rank));
    }
  }
}

function rejectLink({ outbox, inflows }: Link, error: Error): void {
  outbox.rejectAll(error);
  for (const { receive } of inflows.values()) receive.reject(error);
  inflows.clear();
}
