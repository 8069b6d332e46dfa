import assert from "node:assert/strict";
import { setTimeout } from "node:timers/promises";
import { assertSpread, spread, valuesOf, zero } from "./values.mjs";

/** Doubles in a block: none, and either side of each change of algorithm. */
const LENGTHS = [0, 3, 513, 9001];
const rootsOf = ({ size }) => new Set([0, size >> 1, size - 1]);
const ranksOf = ({ size }) => Array.from({ length: size }, (_, rank) => rank);

const OPERATIONS = {
  sum: (a, b) => a + b,
  product: (a, b) => a * b,
  min: (a, b) => (a < b ? a : b),
  max: (a, b) => (a > b ? a : b),
};

export const COLLECTIVES = {
  async "nobody leaves a barrier before the last has come"(comm) {
    for (const late of rootsOf(comm)) {
      if (comm.rank === late) await setTimeout(10);
      const arrived = BigInt64Array.of(process.hrtime.bigint());
      await comm.barrier();
      const left = process.hrtime.bigint();
      await comm.allreduce(arrived, arrived, "max");
      assert.ok(left >= arrived[0]);
    }
  },

  async broadcast(comm) {
    for (const root of rootsOf(comm)) {
      for (const length of [...LENGTHS, 50_001]) {
        const stride = 1 + (comm.rank % 2);
        const data = spread(length, comm.rank === root ? (i) => i + root : zero, stride);
        await comm.broadcast(data, root);
        assertSpread(data, length, (i) => i + root, stride);
      }
    }
  },

  async "scatter and gather"(comm) {
    for (const root of rootsOf(comm)) {
      for (const length of LENGTHS) {
        const total = length * comm.size;
        const own = spread(length, zero, 2);
        await comm.scatter(comm.rank === root ? valuesOf(total, (i) => i) : undefined, own, root);
        assertSpread(own, length, (i) => comm.rank * length + i, 2);
        const all = comm.rank === root ? spread(total, zero, 1 + (root % 2)) : undefined;
        await comm.gather(own, all, root);
        if (all) assertSpread(all, total, (i) => i, 1 + (root % 2));
      }
    }
  },

  async "allgather and alltoall, also in place"(comm) {
    const { rank, size } = comm;
    for (const length of LENGTHS) {
      const all = new Float64Array(size * length).fill(rank);
      await comm.allgather(all.subarray(0, length), all);
      assert.deepEqual(
        all,
        valuesOf(size * length, (i) => Math.floor(i / length)),
      );

      const outgoing = valuesOf(size * length, (i) => 1e6 * rank + i);
      const expected = (i) => 1e6 * Math.floor(i / length) + rank * length + (i % length);
      const incoming = spread(size * length, zero, 2);
      await comm.alltoall(outgoing, incoming);
      assertSpread(incoming, size * length, expected, 2);
      await comm.alltoall(outgoing, outgoing);
      assert.deepEqual(outgoing, valuesOf(size * length, expected));
    }
  },

  async "every operation on every type"(comm) {
    const kinds = [Int8Array, Uint8Array, Int16Array, Uint16Array, Int32Array, Uint32Array, Float32Array, Float64Array];
    for (const Kind of [...kinds, BigInt64Array, BigUint64Array]) {
      const element = kinds.includes(Kind) ? Number : BigInt;
      const valueOf = (rank, i) => element(1 + ((rank + i) % 2));
      for (const [name, operation] of Object.entries(OPERATIONS)) {
        const values = valuesOf(5, (i) => valueOf(comm.rank, i), Kind);
        await comm.allreduce(values, values, name);
        assert.deepEqual(
          values,
          valuesOf(
            5,
            (i) =>
              ranksOf(comm)
                .map((rank) => valueOf(rank, i))
                .reduce(operation),
            Kind,
          ),
        );
      }
    }
  },

  async "reduce and allreduce at every size"(comm) {
    const { rank, size } = comm;
    const sum = (i) => size * i + (size * (size - 1)) / 2;
    for (const length of [...LENGTHS, 120_001]) {
      const values = spread(length, (i) => i + rank, 2);
      for (const root of rootsOf(comm)) {
        const result = rank === root ? new Float64Array(length) : undefined;
        await comm.reduce(values, result, "sum", root);
        if (result) assert.deepEqual(result, valuesOf(length, sum));
      }
      await comm.allreduce(values, values, "sum");
      assertSpread(values, length, sum, 2);
    }
  },

  async "a sum that rounds has the same bits on every rank"(comm) {
    for (const length of [50, 9001]) {
      const sums = valuesOf(length, (i) => Math.sin(i + 7 * comm.rank) * 10 ** ((3 * comm.rank + i) % 17));
      await comm.allreduce(sums, sums, "sum");
      const roots = sums.slice();
      await comm.broadcast(roots);
      assert.deepEqual(sums, roots);
    }
  },

  async "collectives overlap with each other and with computation"(comm) {
    const { rank, size } = comm;
    const [small, large, told] = [Float64Array.of(1), new Float64Array(20_000).fill(rank), Int32Array.of(rank)];
    let settled = false;
    const pending = [
      comm.allreduce(large, large, "max"),
      comm.broadcast(told, size - 1),
      comm.allreduce(small, small, "sum"),
    ];
    const all = Promise.all([...pending, comm.barrier()]).finally(() => (settled = true));
    while (!settled) await comm.progress();
    await all;
    assert.deepEqual([small[0], large[19_999], told[0]], [size, size - 1, size - 1]);
  },
};
