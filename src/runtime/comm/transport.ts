/** What the communicator asks of a transport. Arguments have been checked by the time they get here. */
import type { TypedArray } from "../ts/arrays.js";
import type { Region } from "../ts/datatypes/region.js";

/** As the source of a receive: any rank. */
export const ANY_SOURCE = -1;
/** As the tag of a receive: any tag. */
export const ANY_TAG = -1;
/** The least limit that MPI allows a library. */
export const MAX_TAG = 32767;

/** A message up to this size is sent without waiting for its receive, if there is credit for it. */
export const EAGER_BYTES = 16384;
/** What one rank may have sent to another that has not been received. */
export const CREDIT_BYTES = 131072;

/** The credit that a message takes. An empty one takes memory too. */
export function creditFor(size: number): number {
  return size + 256;
}

/** What a receive got. */
export interface Status {
  readonly source: number;
  readonly tag: number;
  readonly bytes: number;
}

export interface Counters {
  messagesSent: number;
  bytesSent: number;
  messagesReceived: number;
  bytesReceived: number;
}

export const OPERATIONS = ["sum", "product", "min", "max"] as const;
export type Operation = (typeof OPERATIONS)[number];

/** Collectives on packed data. `all` holds a block for each rank; where it is optional, only the root has it. */
export interface Collectives {
  barrier(): Promise<void>;
  broadcast(data: Uint8Array, root: number): Promise<void>;
  scatter(all: Uint8Array | undefined, own: Uint8Array, root: number): Promise<void>;
  gather(own: Uint8Array, all: Uint8Array | undefined, root: number): Promise<void>;
  allgather(own: Uint8Array, all: Uint8Array): Promise<void>;
  alltoall(outgoing: Uint8Array, incoming: Uint8Array): Promise<void>;
  /** These two may overwrite `values`, and return the result. */
  reduce(values: TypedArray, operation: Operation, root: number): Promise<TypedArray>;
  allreduce(values: TypedArray, operation: Operation): Promise<TypedArray>;
}

export interface Transport {
  readonly rank: number;
  readonly size: number;
  readonly counters: Counters;
  readonly collectives: Collectives;
  send(data: Region, to: number, tag: number): Promise<void>;
  receive(data: Region, from: number, tag: number): Promise<Status>;
  /** Does what can be done without waiting, and says whether that was anything. */
  poll(): boolean;
}

export function newCounters(): Counters {
  return { messagesSent: 0, bytesSent: 0, messagesReceived: 0, bytesReceived: 0 };
}

/** A call cannot complete because of what became of another rank. */
export class RankError extends Error {
  override readonly name = "RankError";

  constructor(
    readonly rank: number,
    what: string,
    options?: ErrorOptions,
  ) {
    super(`rank ${rank} ${what}`, options);
  }
}

export function finishedError(rank: number): RankError {
  return new RankError(rank, "has finished, and this call is waiting for it");
}

export function describeThrow(error: unknown): string {
  return `threw ${String(error)}`;
}
