// Times each hand loop against its rewrite, ndarray-ops and a plain `set` of as many bytes.
import assert from "node:assert/strict";
import ops from "ndarray-ops";
import { LAYOUTS, SMALL_LAYOUTS } from "./layouts.mjs";
import * as handLoops from "./loops.js";
import { geometricMean, leastTimes, table } from "./timing.mjs";

function measure(name, { title, make }, rewritten, rounds) {
  const { target, args, views } = make();
  const dense = target.slice(
    0,
    views.reduce((sum, [to]) => sum + to.size, 0),
  );
  const runs = [
    handLoops[name].bind(null, ...args),
    rewritten[name].bind(null, ...args),
    () => views.forEach(([to, from]) => ops.assign(to, from)),
    () => target.set(dense),
  ];
  const [hand, rewrite, peer, set] = leastTimes(runs, rounds);
  // Checked last, so that it is the compiled kernel whose result is compared.
  const [expected, ...others] = runs.slice(0, 3).map((run) => (target.fill(0), run(), target.slice()));
  for (const result of others) assert.deepEqual(result, expected, `${name} gives different results`);
  return { title, hand, rewrite, peer, set };
}

/** `rewritten` is the module of rewritten loops. */
export function benchmarkCopies(rewritten, rounds) {
  const measureAll = (layouts) =>
    Object.entries(layouts).map(([name, layout]) => measure(name, layout, rewritten, rounds));
  // The small copies come second, when the runtime has seen every kind of array, as it would in a large program.
  const [large, small] = [measureAll(LAYOUTS), measureAll(SMALL_LAYOUTS)];
  const speedUps = large.map(({ hand, rewrite }) => hand / rewrite).sort((a, b) => a - b);
  const mean = geometricMean(speedUps.slice(0, -1));
  const overPeer = Math.min(...large.map(({ peer, rewrite }) => peer / rewrite));
  const extra = Math.max(...small.map(({ hand, rewrite }) => rewrite - hand));
  const micro = (nanoseconds) => (nanoseconds / 1000).toFixed(1);
  return {
    tables: {
      copies: table(
        ["Layout", "Hand loop, µs", "Rewritten, µs", "ndarray-ops, µs", "`set`, µs", "Speed-up"],
        large.map(({ title, hand, rewrite, peer, set }) => [
          title,
          ...[hand, rewrite, peer, set].map(micro),
          (hand / rewrite).toFixed(2),
        ]),
      ),
      small: table(
        ["16 elements", "Hand loop, ns", "Rewritten, ns", "Extra, ns"],
        small.map(({ title, hand, rewrite }) => [title, ...[hand, rewrite, rewrite - hand].map(Math.round)]),
      ),
    },
    targets: [
      ["Geometric mean of the speed-ups, without the best", "≥ 2.5", mean.toFixed(2), mean >= 2.5],
      ["Least speed-up", "≥ 0.95", speedUps[0].toFixed(2), speedUps[0] >= 0.95],
      ["Least speed-up over ndarray-ops", "> 1", overPeer.toFixed(2), overPeer > 1],
      ["Most extra time for 16 elements, ns", "≤ 100", extra.toFixed(0), extra <= 100],
    ],
  };
}
