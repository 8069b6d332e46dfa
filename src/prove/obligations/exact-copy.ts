/** The loop only copies, and fills or drains the message's part of the buffer exactly once, in a known order. */
import type { Trace } from "../../facts/trace/trace.js";
import { isUntyped, sameRepresentation, typeName } from "../../ir/types.js";
import type { Misfit, Site } from "../../layout/lift/site.js";
import { type Move, unitsOf } from "../../sites/pairing.js";
import { type Condition, equals } from "../../symbolic/build.js";
import { unclamped } from "../../symbolic/forms.js";
import { integer } from "../../symbolic/poly.js";
import { never, type Obligation } from "../claim.js";
import { missingFact, type Obstacle, refusal } from "../reasons.js";
import { Argument, refuted } from "../verdict.js";
import type { Wording } from "../wording.js";

/** Why a move is more than a copy. */
export function notACopy({ write, buffer, data }: Move): Obstacle {
  const [from, to] = write === buffer ? [data.type, buffer.type] : [buffer.type, data.type];
  const unseen = [from, to].find(
    (type) => type && (isUntyped(type) || (type.kind === "opaque" && !type.name.startsWith("MPI_"))),
  );
  if (unseen) return refusal("unknown-type", write.span, isUntyped(unseen) ? "the copied member" : typeName(unseen));
  const converts = from && to && !sameRepresentation(from, to);
  return refusal(
    "not-a-copy",
    write.span,
    converts ? `converts ${from.setBy ?? typeName(from)} to ${to.setBy ?? typeName(to)}` : "computes a new value",
  );
}

/** The macros behind the `#if`s among the moves, which may be all that is in the way. */
function macrosAround(trace: Trace, moves: readonly Move[]): string[] {
  const units = unitsOf(moves);
  const events = trace.events.slice(
    Math.min(...units.map(({ before }) => before.order)),
    Math.max(...units.map(({ after }) => after.order)),
  );
  return [...new Set(events.flatMap((event) => (event.kind === "opaque" ? (event.macros ?? []) : [])))];
}

function obstacleOf(misfit: Misfit, { transfer }: Site, words: Wording): Obstacle {
  const { span, side, mpi } = transfer;
  switch (misfit.kind) {
    case "not-a-copy":
      return notACopy(misfit.move);
    case "irregular-loop":
    case "irregular-buffer":
      return refusal(misfit.kind, misfit.span, words.buffer);
    case "datatype-assumed":
      return missingFact("unknown-datatype", span, words.argument(side.type), typeName(misfit.type));
    case "size-assumed":
      return missingFact(
        "unknown-datatype",
        span,
        words.argument(side.type),
        `item of ${words.number(misfit.size)} bytes`,
      );
    case "datatype-differs":
      return refusal("unknown-datatype", span, words.argument(side.type));
    case "rows-assumed":
      return missingFact("buffer-rows", span, words.buffer, words.number(misfit.length));
    case "count-too-small":
      return refusal("count-mismatch", span, words.number(misfit.count), words.number(misfit.copied), "visibly");
    case "count-assumed":
      return {
        ...missingFact("count-mismatch", span, words.number(misfit.count), words.number(misfit.copied)),
        macros: misfit.macros,
      };
    case "tables-assumed": {
      const tables = `${words.argument(side.counts)} and ${words.argument(side.offsets)}`;
      return missingFact(
        "uneven-parts",
        span,
        mpi.name,
        `${tables} give each rank nothing, or all that one loop copies for it`,
      );
    }
    case "slices-assumed":
      return missingFact("buffer-slices", span, words.buffer, side.direction);
    case "uneven-parts":
      return refusal("uneven-parts", span, mpi.name);
    case "over-budget":
      return refusal("too-complex", span, misfit.message);
  }
}

/** Why a site has no layout. An `#if` among its copies may be all that is in the way. */
export function whyShapeless(site: Site, words: Wording): Obstacle[] {
  const { trace, moves, misfits } = site;
  const macros = misfits.some(({ kind }) => kind === "not-a-copy" || kind === "over-budget")
    ? []
    : macrosAround(trace, moves);
  const obstacles = misfits.map((misfit) => obstacleOf(misfit, site, words));
  return macros.length > 0 ? obstacles.map((each) => ({ ...each, macros })) : obstacles;
}

export const exactCopy: Obligation = ({ site, words }) => {
  const { trace, misfits, needs: conditions, rootCheck } = site;
  if (trace.unstructured) return refuted(refusal("control-flow", trace.unstructured));
  const proof = new Argument();
  const check = (condition: Condition): number =>
    proof.checks.push({ condition, excuses: [], stages: never, isUnconditional: condition === rootCheck });
  for (const type of trace.inferredTypes) {
    const meaning =
      type.kind === "float"
        ? type.name
        : `${type.signed ? "a signed" : "an unsigned"} integer type, no narrower than int`;
    proof.need(missingFact("unknown-type", site.transfer.span, typeName(type), meaning));
  }
  for (const { count, turns } of trace.assumedTurns) {
    const fact = equals(unclamped(count), integer(turns));
    proof.need(missingFact("few-turns", site.transfer.span, words.number(unclamped(count)), String(turns)));
    if (words.canWrite(fact)) check(fact);
  }
  for (const misfit of misfits) {
    if (misfit.kind !== "slices-assumed" || !misfit.isShown) proof.need(obstacleOf(misfit, site, words));
    if (misfit.kind === "slices-assumed" && misfit.each)
      proof.checks.push({ condition: misfit.fact, loops: [misfit.each], excuses: [], stages: never });
    else if ("fact" in misfit && words.canWrite(misfit.fact)) check(misfit.fact);
  }
  [...conditions, ...(rootCheck ? [rootCheck] : [])].forEach(check);
  return proof.conclude();
};
