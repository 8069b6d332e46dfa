/** Where the buffer has to stay: whether the runtime's pack or unpack would beat the loop. */
import { baseOf } from "../facts/trace/bases.js";
import { type Layout, strideInBytes } from "../layout/ir.js";
import { type ShapedSite, wholeMessage } from "../layout/lift/site.js";
import { unitsOf } from "../sites/pairing.js";
import { NoValue, Sample, usualValue } from "../symbolic/evaluate.js";
import type { Obstacle } from "./reasons.js";

/** Refusals that are about the buffer's or the data's later life, not about the copy itself. */
const ABOUT_THE_TRANSFER = new Set([
  "buffer-read",
  "buffer-changed",
  "source-changes",
  "target-touched",
  "transfers-overlap",
  "reduction",
  "never-waited",
  "boundary-in-buffer",
  "different-conditions",
  "layout-changes",
  "shared-helper",
]);

/** Whether an outer level moves through memory in smaller steps than an inner one, so that the loop thrashes the cache. */
function transposes(layout: Layout, sample: Sample): boolean {
  if (layout.kind !== "hvector") return false;
  const inner = layout.of;
  if (inner.kind !== "vector" && inner.kind !== "hvector") return false;
  const [outerStep = 0, innerStep = 0] = [layout, inner].map((each) => Math.abs(sample.value(strideInBytes(each))));
  const isLong = [layout, inner].every(({ count }) => sample.value(count) >= 8);
  return (isLong && outerStep < innerStep) || transposes(inner, sample);
}

export function isWorthStaging({ shape, moves, trace, misfits }: ShapedSite, obstacles: readonly Obstacle[]): boolean {
  if (shape.gaps.length > 0 || shape.parts?.kind === "uneven" || unitsOf(moves).length !== 1) return false;
  if (misfits.length > 0 || obstacles.some(({ level, code }) => level === "none" && !ABOUT_THE_TRANSFER.has(code)))
    return false;
  if (
    moves.some(({ buffer, data }) => trace.bases.relate(baseOf(buffer.address), baseOf(data.address)) !== "different")
  )
    return false;
  try {
    return transposes(wholeMessage(shape).layout, new Sample(0, (random) => 64 + (random % 8), usualValue));
  } catch (error) {
    if (error instanceof NoValue) return false;
    throw error;
  }
}
