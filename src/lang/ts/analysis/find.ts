/** Picks the loops to report: the outermost that can be replaced, and the nests around copies that none can take. */
import { ts } from "ts-morph";
import { type Candidate, candidatesIn } from "../read/candidates.js";
import { asWrite } from "../read/copies.js";
import { arrayKind, knownValue, mayBeElement } from "../read/kinds.js";
import type { Script } from "../read/script.js";
import { bareText, contains, isLoop, type Loop } from "../read/syntax.js";
import { isBlocked, type Site, siteAt } from "./site.js";

/** A plain array as the target gains nothing from the runtime. */
function mayMoveNumbers(script: Script, { node, source, target }: Candidate): boolean {
  const value = asWrite(node)?.value;
  const isTable = (array: ts.Expression): boolean =>
    ts.isElementAccessExpression(array) && ts.isStringLiteralLike(array.argumentExpression);
  const key = asWrite(node)?.index;
  if (
    ["plain", "other"].includes(arrayKind(script, target)) ||
    arrayKind(script, source) === "other" ||
    isTable(target)
  )
    return false;
  return (!value || mayBeElement(script, value)) && (!key || mayBeElement(script, key));
}

/** Without a fix, a loop is worth a word only if it visibly moves data from one buffer to another. */
function looksLikePacking(script: Script, { source, target, isBinary, loops }: Candidate): boolean {
  const isFixedAndShort = (loop: Loop): boolean =>
    ts.isForStatement(loop) &&
    loop.condition !== undefined &&
    ts.isBinaryExpression(loop.condition) &&
    loop.condition.operatorToken.kind === ts.SyntaxKind.LessThanToken &&
    (knownValue(script, loop.condition.right) ?? Infinity) <= 4;
  if (bareText(source) === bareText(target) || loops.every(isFixedAndShort)) return false;
  return isBinary || [source, target].some((each) => arrayKind(script, each) === "typed");
}

/** Whether the loop does nothing but set up variables and run loops. */
function onlyRunsLoops({ statement }: Loop): boolean {
  return (ts.isBlock(statement) ? statement.statements : [statement]).every(
    (each) => isLoop(each) || ts.isVariableStatement(each),
  );
}

export function findSites(script: Script): Site[] {
  const candidates = candidatesIn(script.nodes).filter((each) => mayMoveNumbers(script, each));
  const tried = new Map<Loop, Site | undefined>();
  const siteOf = (loop: Loop): Site | undefined => {
    if (!tried.has(loop))
      tried.set(
        loop,
        siteAt(
          script,
          loop,
          candidates.filter(({ node }) => contains(loop, node)),
        ),
      );
    return tried.get(loop);
  };
  const sites = new Set<Site>();
  for (const candidate of candidates) {
    const { loops } = candidate;
    const fixable = loops.findLast((loop) => {
      const site = siteOf(loop);
      return site && !isBlocked(site);
    });
    const beyond = loops.findIndex((loop, i) => i > 0 && !onlyRunsLoops(loop));
    const nest = loops.at(beyond < 0 ? -1 : beyond - 1);
    const blocked = !fixable && nest && looksLikePacking(script, candidate) ? siteOf(nest) : undefined;
    // A loop that does other work, and copies one short record as it goes, is not a packing loop.
    const isIncidental =
      loops.slice(0, 1).some((loop) => !siteOf(loop)) && blocked?.obstacles[0]?.code === "loop-has-effects";
    const site = fixable ? siteOf(fixable) : isIncidental ? undefined : blocked;
    if (site) sites.add(site);
  }
  return [...sites].sort((a, b) => a.loop.pos - b.loop.pos);
}
