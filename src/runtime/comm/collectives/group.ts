/** The ranks of one collective, as its algorithm sees them. Messages between two ranks arrive in order. */
export interface Group {
  readonly rank: number;
  readonly size: number;
  send(bytes: Uint8Array, to: number): Promise<void>;
  /** The message must fill `bytes` exactly. */
  receive(bytes: Uint8Array, from: number): Promise<void>;
}

/** The rank `distance` places after `rank`, going round. */
export function around({ size }: Group, rank: number, distance: number): number {
  return (((rank + distance) % size) + size) % size;
}

/** Blocks `first` up to `end` of an array of equal blocks. */
export function blocks(bytes: Uint8Array, blockSize: number, first: number, end: number = first + 1): Uint8Array {
  return bytes.subarray(first * blockSize, end * blockSize);
}

/** A copy that starts at byte `start` and wraps round. */
export function rotated(bytes: Uint8Array, start: number, into: Uint8Array = new Uint8Array(bytes.length)): Uint8Array {
  into.set(bytes.subarray(start));
  into.set(bytes.subarray(0, start), bytes.length - start);
  return into;
}
