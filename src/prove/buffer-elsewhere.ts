/** The rest of the project does not read a buffer that outlasts its function, or that the function gives away. */
import { basename } from "node:path";
import type { Cell, Use } from "../facts/pointers/cells.js";
import { libraryKind } from "../ir/library.js";
import { type Expr, type FunctionDef, type Unit } from "../ir/model.js";
import { calleeName } from "../ir/types.js";
import { type Site } from "../sites/site.js";
import { type TraceSites } from "../layout/lift/trace-sites.js";
import { baseOf, isNew, possibleBases } from "../facts/trace/bases.js";
import { callChain, type Frame } from "../facts/trace/events.js";
import type { Trace } from "../facts/trace/trace.js";
import { block, type Proof } from "./context.js";
import { configuration, missingFact, refusal } from "./reasons.js";
import { exposedParts, isPersistent, isReading, type Reading } from "./buffer-reads.js";

/** The sites of another function, for seeing whether its reads of a shared buffer are its own business. */
export type SitesOf = (definition: FunctionDef) => TraceSites | undefined;

const MAX_CALLER_DEPTH = 3;

const isLinkedWith = ({ trace }: Site, unit: Unit): boolean => !trace.flow.program.isRival(unit, trace.root.unit);

/** Whether every run of a read, reached through `calls`, sees only data that was put there for it. */
function isOwnBusiness(
  proof: Proof,
  use: Use,
  aliases: ReadonlySet<string>,
  sitesOf: SitesOf,
  within: FunctionDef,
  calls: readonly Expr[],
): boolean {
  const isRoot = within === proof.site.trace.root;
  const analysed = isRoot ? proof.sites : sitesOf(within);
  const instances = analysed ? instancesIn(analysed.trace, use, calls) : [];
  const isCovered = (sites: TraceSites, read: Reading): boolean => {
    if (exposedParts(sites, read).length === 0) return true;
    const isPadding = read.kind === "transfer" && sites.of(read)?.selfContained === true;
    if (isPadding) block(proof.site, missingFact("stale-padding", read.span, proof.words.buffer));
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
    return isPersistent(proof.site) || (base !== undefined && possibleBases(base).every(isNew));
  };
  if (isRoot)
    return instances.length > 0
      ? instances.every((read) => isChecked(read) || isSettled(read))
      : isDeadIn(proof.site.trace, within, calls);
  if (instances.length > 0 && instances.every(isSettled)) return true;
  if (calls.length >= MAX_CALLER_DEPTH) return false;
  const { flow } = proof.site.trace;
  const callers = flow.callSites(within);
  if (!within.local && !flow.program.isClosed) {
    if (callers.length === 0) return false;
    block(
      proof.site,
      missingFact("buffer-escapes", proof.site.transfer.span, "code outside the project", proof.words.buffer),
    );
  }
  return (
    within.name !== "main" &&
    callers.every(
      ({ call, within: caller }) =>
        !isLinkedWith(proof.site, caller.unit) || isOwnBusiness(proof, use, aliases, sitesOf, caller, [...calls, call]),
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
        exprOf(read) === use.expr && isCalledThrough((read.kind === "transfer" ? read.call : read).visit.frame, calls),
    );
}

export function checkProject(proof: Proof, cells: readonly Cell[], sitesOf: SitesOf): void {
  const { site, words } = proof;
  const { flow } = site.trace;
  const { span } = site.transfer;
  const aliases = cells.flatMap((cell) => flow.aliases(cell));
  const isLinked = (unit: Unit): boolean => isLinkedWith(site, unit);
  const keys = new Set(aliases.map(({ key }) => key));
  for (const cell of aliases) {
    const reach = flow.reachOf(cell);
    const isVisible = isExternal(cell);
    if (
      flow.isSetOutside(cell) ||
      (!flow.program.isClosed && (isVisible || (cell.kind === "return" && !cell.of.local)))
    )
      block(site, missingFact("buffer-escapes", span, "code outside the project", words.buffer));
    const unreadable = reach && flow.program.others.unreadable(reach.word);
    if (unreadable && isVisible) block(site, missingFact("buffer-escapes", span, basename(unreadable), words.buffer));
    if (
      cell.kind === "call" &&
      !flow.isFresh(cell) &&
      !flow.callees({ call: cell.call, within: cell.from }) &&
      !libraryKind(calleeName(cell.call) ?? "")
    )
      block(
        site,
        missingFact(
          "buffer-escapes",
          cell.call.span,
          `the code behind ${calleeName(cell.call) ?? "this call"}()`,
          words.buffer,
        ),
      );
    for (const { unit, text } of cell.kind === "pointee" ? [] : flow.inactiveMentions(cell)) {
      const open = text.macros.filter((macro) => !unit.pins.has(macro));
      // The root's own variables are followed through such code by its trace.
      const isTraced = flow.ownerOf(cell.kind === "object" ? cell.of : cell) === site.trace.root;
      if (open.length > 0 && !isTraced && isLinked(unit)) block(site, configuration(text.span, open));
    }
    for (const use of flow.usesOf(cell).filter(({ within }) => isLinked(within.unit))) {
      const isUnknown =
        use.kind === "argument" &&
        use.call &&
        !flow.callees({ call: use.call, within: use.within })?.every((callee) => !callee.variadic);
      if (use.kind === "exposed" || isUnknown)
        block(
          site,
          missingFact(
            "buffer-escapes",
            use.expr.span,
            use.call ? `${calleeName(use.call) ?? "this call"}()` : "this code",
            words.buffer,
          ),
        );
      else if (use.kind === "read" && !isOwnBusiness(proof, use, keys, sitesOf, use.within, []))
        return block(site, refusal("buffer-read", use.expr.span, words.buffer));
    }
  }
}

function isExternal(cell: Cell): boolean {
  return cell.kind === "object"
    ? isExternal(cell.of)
    : cell.kind === "field" || (cell.kind === "variable" && cell.variable.storage === "external");
}
