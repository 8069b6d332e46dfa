/** A receive layout names no byte twice. */
import { pointeeCell } from "../../facts/pointers/cells.js";
import { baseOf, offsetFrom } from "../../facts/trace/bases.js";
import { withinCount } from "../../facts/trace/events.js";
import type { Region } from "../../layout/regions.js";
import type { Move } from "../../sites/pairing.js";
import { type Atom, operand } from "../../symbolic/atom.js";
import {
  and,
  atIndex,
  atLeast,
  atLeastZero,
  type Condition,
  greater,
  indexAtom,
  not,
  positive,
  stepIn,
  truthy,
} from "../../symbolic/build.js";
import { Sample } from "../../symbolic/evaluate.js";
import type { Facts } from "../../symbolic/facts.js";
import { expand, unclamped, unfoldSizes } from "../../symbolic/forms.js";
import {
  add,
  allAtoms,
  asAtom,
  dependsOn,
  divideExactly,
  linearIn,
  multiply,
  negate,
  ofAtom,
  ONE,
  plus,
  type Poly,
  subtract,
} from "../../symbolic/poly.js";
import { type Claim, keepApart, type Keeping, never, type Obligation } from "../claim.js";
import { exposure, isStageable } from "../exposure.js";
import { inCommonUnit, mapRegion, renamed, type Separation } from "../overlap/separate.js";
import { missingFact, refusal } from "../reasons.js";
import { Argument, PROVED, refuted } from "../verdict.js";

/** The region in a later iteration of its `depth`th loop, and the same iteration of those around it. */
function later(region: Region, depth: number): Region {
  const moved = renamed(region, depth + 1);
  const loop = region.loops[depth];
  if (!loop) return moved;
  const ahead = indexAtom(`ahead ${depth}`);
  const shifted = mapRegion(moved, (poly) => atIndex(poly, loop.index, add(ofAtom(loop.index), ofAtom(ahead), ONE)));
  const count = loop.count && subtract(plus(loop.count, -1), ofAtom(loop.index));
  return { ...shifted, loops: shifted.loops.toSpliced(depth, 1, { index: ahead, count }) };
}

/** For a box whose sides vary with an outer loop: checks, in every iteration, that each side fits its stride. */
function checkBox({ site, words }: Claim, proof: Argument, region: Region): boolean {
  const base = baseOf(region.address);
  if (!base || !region.size || region.loops.some(({ index }) => base.indices.has(index.key))) return false;
  const [offset = ONE, size = ONE] = inCommonUnit([offsetFrom(base, region.address), region.size]);
  const sample = new Sample(0, (random) => 20 + (random % 5));
  const sides = region.loops.flatMap(({ index, count }) => {
    const slope = linearIn(offset, index)?.slope;
    if (!slope || !count || region.loops.some((each) => dependsOn(slope, each.index))) return [];
    return [{ count, stride: sample.value(slope) < 0 ? negate(slope) : slope }];
  });
  if (sides.length < region.loops.length) return false;
  sides.sort((a, b) => sample.value(a.stride) - sample.value(b.stride));
  const spans = [size, ...sides.map(({ count, stride }) => multiply(unclamped(expand(count)), stride))];
  const conditions = sides
    .map(({ stride }, i) => subtract(stride, spans[i] ?? ONE))
    // The stride below is positive by its own condition, so it can be divided out.
    .map((room, i) => atLeastZero(divideExactly(room, sides[i - 1]?.stride ?? ONE) ?? room))
    .filter((each) => !site.facts.implies(each));
  const varying = region.loops.filter(({ index }) =>
    [...conditions, ...region.conditions].some((each) => dependsOn(each, index)),
  );
  // Each turn of a loop around the call makes its own check.
  const isInner = ({ key }: Atom): boolean => site.transfer.loops.every(({ index }) => index.key !== key);
  const loops = varying.flatMap(({ index, count }) => (count && isInner(index) ? [{ index, count }] : []));
  const isSteady = (poly: Poly): boolean =>
    !region.loops.some((each) => !varying.includes(each) && dependsOn(poly, each.index));
  const empty = region.loops.filter((each) => !varying.includes(each)).map(({ count }) => not(positive(count ?? ONE)));
  const excuses = [...region.conditions.map(not), ...empty].filter(isSteady);
  const steadyPart = loops.reduceRight((poly, { index }) => atIndex(poly, index, ONE), and(...conditions));
  if (!words.canWrite(steadyPart) || !loops.every(({ count }) => isSteady(count))) return false;
  if (conditions.length > 0) proof.checks.push({ condition: and(...conditions), loops, excuses, stages: never });
  return true;
}

/**
 * For a box whose strides are worked out elsewhere: checks that each side fits the stride of the loop around it. The
 * loops may run in another order than the strides, so this only serves where a failed check costs nothing but speed.
 */
function checkStrides({ site, words }: Claim, proof: Argument, { address, size, loops }: Region): boolean {
  const base = baseOf(address);
  if (!base || !size || loops.some(({ index }) => base.indices.has(index.key))) return false;
  const [offset = ONE, run = ONE] = inCommonUnit([offsetFrom(base, address), size]);
  const conditions: Condition[] = [];
  let span = unclamped(run);
  for (const { index, count } of loops.toReversed()) {
    const stride = linearIn(offset, index)?.slope;
    if (!stride || !count || loops.some((each) => [stride, count, span].some((poly) => dependsOn(poly, each.index))))
      return false;
    conditions.push(atLeast(stride, span));
    span = multiply(stride, unclamped(count));
  }
  const condition = and(...conditions);
  if (!words.canWrite(condition) || site.facts.refutes(condition)) return false;
  proof.checks.push({ condition, excuses: [], stages: () => true });
  return true;
}

const indexList = ({ address, loops }: Region): Atom | undefined =>
  allAtoms([address]).find(
    (atom) =>
      atom.kind === "load" && atom.type.kind === "integer" && loops.some(({ index }) => atom.indices.has(index.key)),
  );

/** Whether the list is initialised with a repeated literal. */
function showsDuplicates({ site }: Claim, list: Atom): boolean {
  const { flow, bases } = site.trace;
  const table = baseOf(operand(list, 0));
  const cells = (table ? bases.cellsOf(table) : [])
    .flatMap((cell) => flow.origins([cell]))
    .filter((cell) => cell.kind === "object");
  return cells.some((cell) => {
    const values = flow
      .sources(pointeeCell(cell))
      .flatMap(({ value }) => (value?.kind === "integer" ? [value.value] : []));
    return new Set(values).size < values.length && values.length > 2;
  });
}

const worst = (verdicts: readonly Separation["kind"][]): Separation["kind"] =>
  verdicts.includes("meet") ? "meet" : verdicts.includes("unknown") ? "unknown" : "apart";

/** Single elements at a fixed distance are apart whichever way they run, so long as they move. */
function movesOn({ address, size, loops: [only, ...others] }: Region): Condition | undefined {
  const slope = only && others.length === 0 ? linearIn(address, only.index)?.slope : undefined;
  const step = slope && size && divideExactly(unfoldSizes(slope), size);
  return step && step.terms.length === 1 && asAtom(size)?.kind === "size" ? truthy(step) : undefined;
}

function againstItself(claim: Claim, proof: Argument, region: Region, how: Keeping): Separation["kind"] {
  const base = baseOf(region.address);
  if (
    base?.kind === "load" &&
    region.loops.some(({ index }) => base.indices.has(index.key)) &&
    claim.site.trace.bases.rowsRepeat(base)
  )
    return "meet";
  const checksBefore = proof.checks.length;
  const verdict = worst(region.loops.map((_, depth) => keepApart(claim, proof, region, later(region, depth), how)));
  if (verdict === "apart") {
    const [check] = proof.checks.slice(checksBefore);
    const moves = check && movesOn(region);
    if (check && moves && claim.words.canWrite(moves))
      proof.checks.splice(checksBefore, Infinity, { ...check, condition: moves });
    return verdict;
  }
  proof.checks.length = checksBefore;
  if (verdict === "unknown" && claim.canStage && how.alwaysStages && checkStrides(claim, proof, region)) return "apart";
  const sidesVary = region.loops.some(
    ({ count }) => count && allAtoms([count]).some((atom) => atom.kind === "load" && atom.indices.size > 0),
  );
  return sidesVary && checkBox(claim, proof, region) ? "apart" : verdict;
}

export const receivedOnce: Obligation = (claim) => {
  const { site, form, words } = claim;
  if (site.sends) return PROVED;
  const proof = new Argument();
  // Receives that are posted in a loop and completed after it are pending together.
  const pending = site.transfer.loops.slice(exposure(site, form).fixed.length);
  const regions = site.shape.regions.map((region) => ({ ...region, loops: [...pending, ...region.loops] }));
  const inLoopOrder = site.moves.every((move, i) => isInLoopOrder(move, site.moves[i - 1], site.facts));
  const how = {
    alwaysStages: isStageable(site) && site.completion !== undefined && pending.length === 0 && inLoopOrder,
  };
  const { span } = site.moves[0]?.write ?? site.transfer;
  for (const [i, region] of regions.entries()) {
    const verdict = worst([
      againstItself(claim, proof, region, how),
      ...regions.slice(0, i).map((other) => keepApart(claim, proof, region, renamed(other))),
    ]);
    if (verdict === "apart") continue;
    const [list, data] = [
      indexList({ ...region, loops: region.loops.slice(pending.length) }),
      words.array(region.address),
    ];
    if (verdict === "meet" || (list && showsDuplicates(claim, list)))
      return refuted(refusal("receive-overlaps", span, data, "visibly"));
    const isOfList = list && region.loops.length <= 2 && pending.length === 0;
    proof.need(
      isOfList
        ? missingFact("receive-overlaps", span, words.array(operand(list, 0)), "list")
        : missingFact("receive-overlaps", span, data),
    );
  }
  return proof.conclude();
};

/** Whether the loops read the buffer from front to back, so that later bytes win in the loop as they do when staged. */
function isInLoopOrder({ buffer, loops }: Move, previous: Move | undefined, facts: Facts): boolean {
  const steps = loops.map(({ index }) => stepIn(buffer.address, index));
  const known = facts.with(...[...loops, ...(previous?.loops ?? [])].flatMap(withinCount));
  const gap = previous && subtract(buffer.address, previous.buffer.address);
  const sharedStep = steps[loops.findLastIndex((loop) => previous?.loops.includes(loop))];
  const follows = !gap || (known.implies(positive(gap)) && (!sharedStep || known.implies(greater(sharedStep, gap))));
  return (
    follows &&
    steps.every((step, i) => known.atLeastZero(step) && known.atLeastZero(subtract(step, steps[i + 1] ?? ONE)))
  );
}
