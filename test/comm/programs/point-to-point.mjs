import assert from "node:assert/strict";
import { setTimeout } from "node:timers/promises";
import { ANY_SOURCE, ANY_TAG, MAX_TAG } from "packlift/comm";
import { float64, region, struct, uint8 } from "packlift/runtime";
import { assertSpread, spread, valuesOf, zero } from "./values.mjs";

const neighbours = ({ rank, size }) => ({ next: (rank + 1) % size, previous: (rank + size - 1) % size });

export const POINT_TO_POINT = {
  async "layouts differ at the two ends, at every size"(comm) {
    const { next, previous } = neighbours(comm);
    for (const length of [0, 1, 100, 2048, 2049, 150_001]) {
      const into = spread(length, zero, 3);
      const status = await comm.sendrecv(
        spread(length, (i) => comm.rank + i, 2),
        next,
        into,
        previous,
        7,
      );
      assert.deepEqual(status, { source: previous, tag: 7, bytes: 8 * length });
      assertSpread(into, length, (i) => previous + i, 3);
    }
  },

  async "records of mixed types are cut at any byte"(comm) {
    const { next, previous } = neighbours(comm);
    const record = struct([1, 1], [0, 8], [float64, uint8]);
    const recordsOf = (rank) => valuesOf(16 * 70_000, (i) => (i % 16 < 9 ? (i + rank) % 100 : 0), Uint8Array);
    const into = new Uint8Array(16 * 70_000);
    await comm.sendrecv(
      region(recordsOf(comm.rank), record, 0, 70_000),
      next,
      region(into, record, 0, 70_000),
      previous,
    );
    assert.deepEqual(into, recordsOf(previous));
  },

  async "small and large messages keep their order, before or after their receives"(comm) {
    const { next, previous } = neighbours(comm);
    const lengths = Array.from({ length: 40 }, (_, index) => (index % 3 === 0 ? 9000 : 1 + 50 * index));
    for (const receivesFirst of [true, false]) {
      const send = () =>
        lengths.map((length, index) => comm.send(new Float64Array(length).fill(index), next, index % 2));
      const into = lengths.map(() => new Float64Array(9000));
      const receive = () => into.map((array) => comm.recv(array, previous));
      const early = receivesFirst ? receive() : send();
      await comm.barrier();
      await Promise.all([...early, ...(receivesFirst ? send() : receive())]);
      into.forEach((array, index) => assert.deepEqual(array, new Float64Array(9000).fill(index, 0, lengths[index])));
    }
  },

  async "a tag picks a later message"(comm) {
    const { next, previous } = neighbours(comm);
    await comm.send(Int32Array.of(1), next, 1);
    const large = comm.send(new Int32Array(50_000).fill(2), next, 2);
    await comm.send(Int32Array.of(3), next, MAX_TAG);
    const into = new Int32Array(50_000);
    const order = [];
    for (const tag of [MAX_TAG, 2, ANY_TAG]) order.push((await comm.recv(into, previous, tag)).tag, into[0]);
    await large;
    assert.deepEqual(order, [MAX_TAG, 3, 2, 2, 1, 1]);
  },

  async "wildcards take any rank's message, and never a collective's"(comm) {
    const into = Array.from({ length: comm.rank === 0 ? comm.size : 0 }, () => new Int32Array(1));
    const receiving = Promise.all(into.map((array) => comm.recv(array, ANY_SOURCE, ANY_TAG)));
    await comm.allreduce(Int32Array.of(1), new Int32Array(1), "sum");
    await comm.send(Int32Array.of(10 * comm.rank), 0, comm.rank + 5);
    const statuses = await receiving;
    statuses.forEach(({ source, tag }, index) => assert.deepEqual([tag, into[index][0]], [source + 5, 10 * source]));
    assert.equal(new Set(statuses.map(({ source }) => source)).size, into.length);
  },

  async "a short message fills the start, and nobody sends nothing"(comm) {
    const { next, previous } = neighbours(comm);
    const into = spread(4, zero, 2);
    assert.equal((await comm.sendrecv(Float64Array.of(5, 6), next, into, previous)).bytes, 16);
    assert.equal((await comm.sendrecv(Float64Array.of(9), null, into, null)).bytes, 0);
    assertSpread(into, 4, (i) => [5, 6, 0, 0][i], 2);
  },

  async "data may change once its send has settled"(comm) {
    const { next, previous } = neighbours(comm);
    const data = Float64Array.of(1);
    await comm.send(data, next);
    data[0] = 2;
    await comm.barrier();
    await comm.recv(data, previous);
    assert.equal(data[0], 1);
  },

  async "a message that is too long is dropped with an error, and writes nothing"(comm) {
    const { next, previous } = neighbours(comm);
    for (const length of [3, 30_000]) {
      const into = new Float64Array(2);
      const sending = comm.send(new Float64Array(length).fill(1), next, 4);
      const message = `recv: the message from rank ${previous} with tag 4 has ${8 * length} bytes, but there is room for 16`;
      await assert.rejects(comm.recv(into, previous), { name: "RangeError", message });
      await sending;
      assert.deepEqual(into, new Float64Array(2));
    }
  },

  async "bad arguments are named, and send nothing"(comm) {
    const data = new Float64Array(1);
    const before = comm.counters;
    await assert.rejects(
      comm.send(data, comm.size),
      new RegExp(`to must be a rank from 0 to ${comm.size - 1}, but is ${comm.size}`),
    );
    await assert.rejects(comm.send(data, ANY_SOURCE), /to must be a rank/);
    await assert.rejects(comm.send(data, 0, MAX_TAG + 1), /tag must be a tag from 0 to 32767/);
    await assert.rejects(comm.send([1], 0), /data must be a typed array/);
    await assert.rejects(comm.sendrecv(data, 0, data, 0.5), /from must be an integer/);
    await assert.rejects(comm.broadcast(data, -1), /root must be a rank/);
    await assert.rejects(comm.allgather(data, new Float64Array(comm.size + 1)), /allgather: all has/);
    await assert.rejects(comm.allreduce(data, data, "mean"), /operation must be one of/);
    await assert.rejects(comm.allreduce(data, new Int32Array(2), "sum"), /result must have the same/);
    assert.deepEqual(comm.counters, before);
  },

  async "a fast sender is held back while its messages are not received"(comm) {
    const last = comm.size - 1;
    let sent = 0;
    const flood = async () => {
      for (; sent < 400; sent++) await comm.send(new Int32Array(256).fill(sent), last, 1);
    };
    const flooding = comm.rank === 0 ? flood() : undefined;
    // The receiver is waiting in the barrier meanwhile, and so takes in whatever it is sent.
    if (comm.rank === 0) await setTimeout(50);
    assert.ok(sent <= 128, `${sent} messages of 1 KB went out`);
    await comm.barrier();
    const into = new Int32Array(256);
    for (let index = 0; comm.rank === last && index < 400; index++) {
      await comm.recv(into, 0, 1);
      assert.equal(into[255], index);
    }
    await flooding;
  },
};
