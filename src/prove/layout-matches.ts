/** The last check before any edit: for a few small inputs, the final layout names the addresses that the source copies. */
import { typeMap } from "../layout/regions.js";
import { hasPeer } from "../facts/peers.js";
import { levelOf, unitsOf } from "../sites/site.js";
import { NoValue, type Sample, sampleWhere, usualValue } from "../symbolic/evaluate.js";
import { sharedLoops } from "../facts/trace/events.js";
import { block, type Proof, type ShapedSite } from "./context.js";
import { Interpreter } from "../validate/machine.js";
import { refusal } from "./reasons.js";

const SAMPLES = 3;
const ATTEMPTS = 8;
const MAX_BYTES = 1 << 16;

/** For each byte of the buffer that the source code moves, the user's byte at the other end. */
function copiedBySource(site: ShapedSite, sample: Sample): Map<number, number> {
  const targets = new Set(site.moves.map(({ write }) => write.expr));
  const pairs = new Map<number, number>();
  for (const visit of unitsOf(site.moves)) {
    if (!visit.before.guard.every((condition) => sample.value(condition))) continue;
    const interpreter = new Interpreter(site.trace, sample, visit);
    interpreter.run(visit.statement);
    for (const { target, to, from, bytes } of interpreter.copied) {
      if (Number.isNaN(to + from + bytes) || pairs.size + bytes > MAX_BYTES) throw new NoValue();
      if (targets.has(target))
        for (let i = 0; i < bytes; i++) pairs.set((site.sends ? to : from) + i, (site.sends ? from : to) + i);
    }
  }
  return pairs;
}

/** Undefined when the sample moves nothing, and so shows nothing. */
function agrees(site: ShapedSite, sample: Sample): boolean | undefined {
  const { message, parts } = site.shape;
  const pairs = copiedBySource(site, sample);
  const runs = typeMap(message, sample);
  const [ranks, stride] = parts?.kind === "even" ? [sample.value(parts.count), sample.value(parts.stride)] : [1, 0];
  const start = sample.value(site.transfer.address);
  let position = start;
  let checked = 0;
  for (let rank = 0; rank < ranks; rank++) {
    for (const { address, count, size, element } of runs) {
      if (count * size > MAX_BYTES) throw new NoValue();
      for (let i = 0; i < count * size; i++, position++) {
        if (element.inBuffer ? address + i !== position : pairs.get(position) !== address + rank * stride + i)
          return false;
        if (!element.inBuffer) checked++;
      }
    }
  }
  const missed = [...pairs.keys()].filter((each) => each >= start && each < position).length !== checked;
  return missed ? false : checked > 0 || undefined;
}

export function proveLayoutMatches({ site }: Proof): void {
  // The sample gives each row of a table its own far-off address, and cannot follow a loop that stands in for another.
  const isAligned = site.moves.some(
    ({ write, loops }) => write.loops.length - loops.length > sharedLoops(write, site.transfer).length,
  );
  if (levelOf(site.obstacles) === "none") return;
  if (isAligned || site.obstacles.some(({ code }) => code === "buffer-rows") || site.shape.parts?.kind === "uneven")
    return;
  const conditions = [
    ...site.facts.conditions,
    hasPeer(site.transfer),
    ...site.checks.filter(({ loops }) => !loops).map(({ condition }) => condition),
  ];
  for (let seed = 0, shown = 0; seed < ATTEMPTS && shown < SAMPLES; seed++) {
    const sample = sampleWhere(conditions, seed, (random) => 2 + (random % 5), usualValue);
    try {
      const verdict = sample && agrees(site, sample);
      if (verdict === false)
        return block(
          site,
          refusal("internal-error", site.transfer.span, "the layout does not give the loop's addresses"),
        );
      if (verdict) shown++;
    } catch (error) {
      if (!(error instanceof NoValue)) throw error;
    }
  }
}
