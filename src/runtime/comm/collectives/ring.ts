/** Segmented rings for large data: a rank passes one segment on while the next is coming in. */
import type { TypedArray } from "../../ts/arrays.js";
import { bytesOf } from "../flat.js";
import type { Operation } from "../transport.js";
import { blankLike, combine } from "./combine.js";
import { around, type Group } from "./group.js";

export const SEGMENT_BYTES = 131072;

function segmentsOf<Values extends TypedArray>(values: Values): Values[] {
  const length = SEGMENT_BYTES / values.BYTES_PER_ELEMENT;
  return Array.from(
    { length: Math.ceil(values.length / length) },
    (_, index) => values.subarray(index * length, (index + 1) * length) as Values,
  );
}

/** Runs `body`, which starts sends that it does not wait for, and then waits for them. */
async function withSends(group: Group, body: (sendOn: (segment: TypedArray) => void) => Promise<void>): Promise<void> {
  const sends: Promise<void>[] = [];
  await body((segment) => {
    const sending = group.send(bytesOf(segment), around(group, group.rank, 1));
    // If the body fails first, nobody will await this.
    sending.catch(() => undefined);
    sends.push(sending);
  });
  await Promise.all(sends);
}

export function broadcast(group: Group, data: Uint8Array, root: number): Promise<void> {
  const { rank } = group;
  return withSends(group, async (sendOn) => {
    for (const segment of segmentsOf(data)) {
      if (rank !== root) await group.receive(segment, around(group, rank, -1));
      if (around(group, rank, 1) !== root) sendOn(segment);
    }
  });
}

/**
 * Each rank's share goes round once to collect everyone's values, and once more to hand out the result. So a rank
 * sends less than twice its data, however many there are, and each element is computed in only one place.
 */
export function allreduce(group: Group, values: TypedArray, operation: Operation): Promise<void> {
  const { rank, size } = group;
  const share = (steps: number): TypedArray[] => {
    const owner = around(group, rank, -steps);
    const boundary = (index: number): number => Math.floor((index * values.length) / size);
    return segmentsOf(values.subarray(boundary(owner), boundary(owner + 1)));
  };
  const scratch = blankLike(values, Math.min(values.length, SEGMENT_BYTES / values.BYTES_PER_ELEMENT));
  const lastStep = 2 * (size - 1);
  // A result can land on a segment whose send was not awaited: it derives from that send, which is therefore over.
  return withSends(group, async (sendOn) => {
    if (size > 1) share(0).forEach(sendOn);
    for (let step = 1; step <= lastStep; step++) {
      for (const segment of share(step)) {
        const landing = step < size ? scratch.subarray(0, segment.length) : segment;
        await group.receive(bytesOf(landing), around(group, rank, -1));
        if (step < size) combine(operation, segment, landing);
        if (step < lastStep) sendOn(segment);
      }
    }
  });
}
