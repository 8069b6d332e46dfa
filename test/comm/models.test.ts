/** Each rank's counters against the cost model of the algorithm that its size should choose. */
import { type Counters, launch } from "packlift/comm";
import { beforeAll, describe, expect, test } from "vitest";
import { pathOf } from "./jobs.js";
import { HUGE, LARGE, SMALL } from "./programs/sizes.mjs";

const SEGMENT = 131072;
const sum = (values: readonly number[]): number => values.reduce((a, b) => a + b, 0);
const nonZeroDigits = (value: number, base: number): number => value.toString(base).replaceAll("0", "").length;

/** For recursive multiplying: the factors, and the ranks left over. */
const STAGES: Record<number, [number[], number]> = {
  1: [[], 0],
  2: [[2], 0],
  3: [[3], 0],
  4: [[4], 0],
  5: [[5], 0],
  6: [[2, 3], 0],
  7: [[2, 3], 1],
  11: [[2, 5], 1],
};

describe.each(Object.keys(STAGES).map(Number))("with %i workers", (size) => {
  const ranks = Array.from({ length: size }, (_, rank) => rank);
  let results: Record<string, Counters>[] = [];
  beforeAll(async () => void (results = await launch(pathOf("programs/counts.mjs"), { workers: size, argv: [] })));

  const counted = (name: string, bytes: number): Counters[] =>
    results.map((counts) => counts[`${name} ${bytes}`] as Counters);
  const sent = (name: string, bytes: number): number[][] =>
    counted(name, bytes).map((c) => [c.messagesSent, c.bytesSent]);
  const received = (name: string, bytes: number): number[][] =>
    counted(name, bytes).map((c) => [c.messagesReceived, c.bytesReceived]);
  const everyone = (messages: number, bytes: number): number[][] => ranks.map(() => [messages, bytes]);

  test("2-way dissemination sends to each distance with one digit in base 3", () => {
    const messages = ranks.filter((distance) => nonZeroDigits(distance, 3) === 1).length;
    const hops = sum(ranks.map((distance) => nonZeroDigits(distance, 3)));
    expect(sent("barrier", SMALL)).toEqual(everyone(messages, 0));
    expect(sent("allgather", SMALL)).toEqual(everyone(messages, (size - 1) * SMALL));
    expect(sent("alltoall", SMALL)).toEqual(everyone(messages, hops * SMALL));
    for (const name of ["allgather", "alltoall"])
      expect(sent(name, LARGE)).toEqual(everyone(size - 1, (size - 1) * LARGE));
  });

  test.each([
    [4, SMALL],
    [2, LARGE],
  ])("a %i-nomial tree has a message for each edge, and a block travels once for each digit", (radix, bytes) => {
    const once = ranks.map((rank) => (rank === 0 ? [0, 0] : [1, bytes]));
    expect(received("broadcast", bytes)).toEqual(once);
    expect(sent("reduce", bytes)).toEqual(once);
    expect(sent("broadcast", bytes)).toEqual(received("reduce", bytes));
    expect(sent("broadcast", bytes)[0]?.[0]).toBe(ranks.filter((rank) => nonZeroDigits(rank, radix) === 1).length);
    expect(sent("scatter", bytes)).toEqual(received("gather", bytes));
    const hops = sum(ranks.map((rank) => nonZeroDigits(rank, radix)));
    expect(sum(counted("scatter", bytes).map(({ bytesSent }) => bytesSent))).toBe(hops * bytes);
  });

  test("recursive multiplying sends f - 1 messages for each factor f", () => {
    const [factors, extra] = STAGES[size] as [number[], number];
    const core = sum(factors.map((factor) => factor - 1));
    const messages = ranks.map((rank) => (rank >= size - extra ? 1 : rank < extra ? core + 1 : core));
    expect(sent("allreduce", SMALL)).toEqual(messages.map((count) => [count, count * SMALL]));
  });

  test("a ring passes a broadcast on once, and 2 (p - 1) / p of an allreduce", () => {
    const segments = size > 2 ? Math.ceil(HUGE / SEGMENT) : 1;
    expect(sent("broadcast", HUGE)).toEqual(ranks.map((rank) => (rank === size - 1 ? [0, 0] : [segments, HUGE])));
    const steps = 2 * (size - 1);
    expect(sent("allreduce", HUGE)).toEqual(everyone(steps * Math.ceil(HUGE / size / SEGMENT), (steps * HUGE) / size));
  });
});
