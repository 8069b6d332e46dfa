/** The rest of the project does not read a buffer that outlasts its function, or that the function gives away. */
import { basename } from "node:path";
import { distinct } from "../../collections.js";
import { type Cell, functionCell, lostCell } from "../../facts/pointers/cells.js";
import { escapesIn } from "../../facts/pointers/escapes.js";
import type { Use } from "../../facts/pointers/usage.js";
import { baseOf, isNew, possibleBases } from "../../facts/trace/bases.js";
import { callChain, type Frame, isReading, type Reading } from "../../facts/trace/events.js";
import { typesMayMeet } from "../../facts/trace/memory.js";
import type { Trace } from "../../facts/trace/trace.js";
import type { Expr, FunctionDef, Span, Unit } from "../../ir/model.js";
import { calleeName, enclosingMember, isHandle, isInUnion, isPlace, pointee, withoutCasts } from "../../ir/types.js";
import { expressionsIn } from "../../ir/walk.js";
import type { Site } from "../../layout/lift/site.js";
import type { TraceSites } from "../../layout/lift/trace-sites.js";
import { blamed, type Claim, isBesideBuffer, type Obligation, oncePerSite } from "../claim.js";
import { isPersistent } from "../footprint.js";
import { configuration, missingFact, refusal } from "../reasons.js";
import { Argument, PROVED, refuted } from "../verdict.js";
import { exposedParts, isSelfContained, outlastsRun } from "./buffer-reads.js";

const MAX_CALLER_DEPTH = 3;

const isLinkedWith = ({ trace }: Site, unit: Unit): boolean => !trace.flow.program.isRival(unit, trace.root.unit);

/** Whether every run of a read, reached through `calls`, sees only data that was put there for it. */
function isOwnBusiness(
  claim: Claim,
  proof: Argument,
  use: Use,
  aliases: ReadonlySet<string>,
  within: FunctionDef,
  calls: readonly Expr[],
): boolean {
  const isRoot = within === claim.site.trace.root;
  const analysed = isRoot ? claim.sites : claim.sitesOf(within);
  const instances = analysed ? instancesIn(analysed.trace, use, calls) : [];
  const isCovered = (sites: TraceSites, read: Reading): boolean => {
    if (exposedParts(claim, sites, read).length === 0) return true;
    const isPadding =
      read.kind === "transfer" &&
      !outlastsRun(claim.site, sites, read) &&
      isSelfContained(claim, sites, sites.of(read));
    if (isPadding) proof.need(missingFact("stale-padding", read.span, claim.words.buffer));
    return isPadding;
  };
  const isSettled = (read: Reading): boolean => {
    const base = baseOf(read.address);
    const isOther = analysed && base && !analysed.trace.bases.cellsOf(base).some((cell) => aliases.has(cell.key));
    return isOther === true || (analysed !== undefined && isCovered(analysed, read));
  };
  // The trace's own check covers the root, except where it reads a buffer that another of its calls made.
  const isChecked = (read: Reading): boolean => {
    const base = baseOf(read.address);
    return isPersistent(claim.site) || (base !== undefined && possibleBases(base).every(isNew));
  };
  if (isRoot)
    return instances.length > 0
      ? instances.every((read) => isChecked(read) || isSettled(read))
      : isDeadIn(claim.site.trace, within, calls);
  if (instances.length > 0 && instances.every(isSettled)) return true;
  if (calls.length >= MAX_CALLER_DEPTH) return false;
  const { flow } = claim.site.trace;
  const callers = flow.callSites(within);
  for (const { unit, text } of flow.inactiveMentions(functionCell(within.name))) {
    const open = flow.program.unpinned(text.macros);
    if (open.length > 0 && isLinkedWith(claim.site, unit)) proof.need(configuration(text.span, open));
  }
  if (!within.local && !flow.program.isClosed) {
    if (callers.length === 0) return false;
    proof.need(missingFact("buffer-escapes", claim.site.transfer.span, "code outside the project", claim.words.buffer));
  }
  return (
    within.name !== "main" &&
    flow.handOuts(within).length === 0 &&
    (callers.length > 0 || !within.local) &&
    callers.every(
      ({ call, within: caller }) =>
        !isLinkedWith(claim.site, caller.unit) || isOwnBusiness(claim, proof, use, aliases, caller, [...calls, call]),
    )
  );
}

/** A read that an inlined call never reaches, as when a flag selects the other direction. */
const isDeadIn = (trace: Trace, within: FunctionDef, calls: readonly Expr[]): boolean =>
  calls.length === 0 ? trace.root === within : trace.visits.some(({ frame }) => isCalledThrough(frame, calls));

const isCalledThrough = (frame: Frame, calls: readonly Expr[]): boolean => {
  const chain = callChain(frame);
  return chain.length === calls.length + 1 && calls.every((call, i) => chain[i]?.call === call);
};

function instancesIn(trace: Trace, use: Use, calls: readonly Expr[]): Reading[] {
  const exprOf = (read: Reading): Expr | undefined =>
    read.kind === "transfer" ? read.call.expr.arguments[read.side.buffer] : read.expr;
  return trace.events
    .filter(isReading)
    .filter(
      (read) =>
        exprOf(read) === use.expr &&
        !read.via &&
        isCalledThrough((read.kind === "transfer" ? read.call : read).visit.frame, calls),
    );
}

function isExternal(cell: Cell): boolean {
  return cell.kind === "object"
    ? isExternal(cell.of)
    : cell.kind === "field" || (cell.kind === "variable" && cell.variable.storage === "external");
}

const WINDOW_MAKERS = ["MPI_Win_create", "MPI_Win_attach", "MPI_Win_allocate"];
const WINDOW_READERS = [
  "MPI_Get",
  "MPI_Rget",
  "MPI_Get_accumulate",
  "MPI_Rget_accumulate",
  "MPI_Fetch_and_op",
  "MPI_Compare_and_swap",
];

/** Nobody reads through a window in a program that only puts, and that does not ask for its address to read there. */
function isOnlyWrittenByPeers({ call }: Use, { trace: { flow }, transfer }: Site): boolean {
  const { program } = flow;
  if (!call || !WINDOW_MAKERS.includes(calleeName(call) ?? "") || !program.isClosed || program.mentions(WINDOW_READERS))
    return false;
  const given = program.functionsMentioning("MPI_Win_get_attr").flatMap((within) => {
    flow.include(within);
    return expressionsIn(within.body).flatMap((expr) =>
      calleeName(expr) === "MPI_Win_get_attr" ? lostCell(expr.span) : [],
    );
  });
  const mayRead = (use: Use): boolean =>
    use.kind === "read"
      ? !isPlace(use.expr) || pointee(use.expr.type) !== undefined || typesMayMeet(transfer.element, use.expr.type)
      : flow.exposes(use);
  return !flow.spread(given).some((cell) => flow.usesOf(cell).some(mayRead));
}

/** Who, outside the code that was followed, can get at the buffer through a cell. */
function outsiders({ site }: Claim, cell: Cell): { span: Span; who: string }[] {
  const { flow } = site.trace;
  const { span } = site.transfer;
  const isVisible = isExternal(cell);
  const isOpen =
    flow.isSetOutside(cell) || (!flow.program.isClosed && (isVisible || (cell.kind === "return" && !cell.of.local)));
  const word = isVisible ? flow.reachOf(cell)?.word : undefined;
  const unreadable = word && flow.program.others.unreadable(word);
  const given = flow
    .usesOf(cell)
    .filter((use) => isLinkedWith(site, use.within.unit) && flow.exposes(use) && !isOnlyWrittenByPeers(use, site));
  return [
    ...(isOpen ? [{ span, who: "code outside the project" }] : []),
    ...(unreadable ? [{ span, who: basename(unreadable) }] : []),
    ...given.map(({ expr, call }) => ({
      span: expr.span,
      who: call ? `${calleeName(call) ?? "this call"}()` : "this code",
    })),
  ];
}

/** A read of another member of the record that holds the buffer. */
const isOfNeighbour = ({ expr, call }: Use, site: Site): boolean =>
  call
    ? isHandle(pointee(withoutCasts(expr).type))
    : !isInUnion(expr) && isBesideBuffer(enclosingMember(expr), expr.type, site);

export const bufferPrivate: Obligation = oncePerSite((claim) => {
  const { site, words } = claim;
  const { flow, bases, memory, root } = site.trace;
  const base = baseOf(site.transfer.address);
  if (!base) return refuted(refusal("buffer-read", site.transfer.span, words.buffer));
  if (!isPersistent(site) && !memory.isReachable(base)) return PROVED;
  const proof = new Argument();
  const cells = bases.cellsOf(base);
  const aliases = distinct(cells.flatMap((cell) => flow.aliases(cell)));
  const keys = new Set(aliases.map(({ key }) => key));
  for (const cell of aliases) {
    for (const { span, who } of outsiders(claim, cell))
      proof.need(missingFact("buffer-escapes", span, who, words.buffer));
    // The root's own variables are followed through code for other builds by its trace.
    const isTraced = cell.kind === "pointee" || flow.ownerOf(cell.kind === "object" ? cell.of : cell) === root;
    for (const { unit, text } of isTraced ? [] : flow.inactiveMentions(cell)) {
      const open = flow.program.unpinned(text.macros);
      if (open.length > 0 && isLinkedWith(site, unit)) proof.need(configuration(text.span, open));
    }
    for (const use of flow.usesOf(cell))
      if (
        use.kind === "read" &&
        !isOfNeighbour(use, site) &&
        isLinkedWith(site, use.within.unit) &&
        !isOwnBusiness(claim, proof, use, keys, use.within, [])
      ) {
        const obstacle = refusal("buffer-read", use.expr.span, words.buffer);
        const summarised = site.trace.events.find(
          (event) => event.kind === "read" && event.via && event.expr === use.expr,
        );
        return refuted(summarised ? blamed(summarised, obstacle) : obstacle);
      }
  }
  const escapes = escapesIn(flow);
  const unseen = escapes.lostIn(bases.pointer(base))?.span ?? escapes.spilledHolder(aliases);
  if (unseen) proof.need(missingFact("buffer-escapes", unseen, "the code behind this", words.buffer));
  return proof.conclude();
});
