/** Chooses an algorithm by size: few rounds for small data, where latency counts, and few bytes for large. */
import type { Collectives } from "../transport.js";
import * as dissemination from "./dissemination.js";
import { blocks, type Group } from "./group.js";
import * as knomial from "./knomial.js";
import * as multiplying from "./multiplying.js";
import * as ring from "./ring.js";

const WAYS = 2;
const SMALL_BLOCK_BYTES = 4096;
const RING_ALLREDUCE_BYTES = 65536;
const RING_BROADCAST_BYTES = 2 * ring.SEGMENT_BYTES;

function radixFor(blockBytes: number): number {
  return blockBytes <= SMALL_BLOCK_BYTES ? 4 : 2;
}

/** `nextGroup` is called as each collective starts, so the ranks agree on which messages belong to it. */
export function collectivesOver(nextGroup: () => Group): Collectives {
  return {
    barrier: () => dissemination.barrier(nextGroup(), WAYS),
    broadcast(data, root) {
      const group = nextGroup();
      if (data.length >= RING_BROADCAST_BYTES && group.size > 2) return ring.broadcast(group, data, root);
      return knomial.broadcast(group, radixFor(data.length), data, root);
    },
    scatter: (all, own, root) => knomial.scatter(nextGroup(), radixFor(own.length), all, own, root),
    gather: (own, all, root) => knomial.gather(nextGroup(), radixFor(own.length), own, all, root),
    allgather(own, all) {
      if (own.length <= SMALL_BLOCK_BYTES) return dissemination.allgather(nextGroup(), WAYS, own, all);
      return dissemination.directly(nextGroup(), () => own, all);
    },
    alltoall(outgoing, incoming) {
      const group = nextGroup();
      const blockSize = outgoing.length / group.size;
      if (blockSize <= SMALL_BLOCK_BYTES) return dissemination.alltoall(group, WAYS, outgoing, incoming);
      return dissemination.directly(group, (rank) => blocks(outgoing, blockSize, rank), incoming);
    },
    async reduce(values, operation, root) {
      await knomial.reduce(nextGroup(), radixFor(values.byteLength), values, operation, root);
      return values;
    },
    async allreduce(values, operation) {
      if (values.byteLength < RING_ALLREDUCE_BYTES) return multiplying.allreduce(nextGroup(), values, operation);
      await ring.allreduce(nextGroup(), values, operation);
      return values;
    },
  };
}
