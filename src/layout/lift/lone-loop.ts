/** Lifts a nest of copies by itself, whatever becomes of its buffers. Each run of a buffer that it covers is a site. */
import { baseOf, isSameBase } from "../../facts/trace/bases.js";
import { type Call, factsAt, type Transfer, type Visit } from "../../facts/trace/events.js";
import type { Trace } from "../../facts/trace/trace.js";
import { mpiConstant } from "../../facts/trace/transfers.js";
import { datatypeFor } from "../../ir/datatypes.js";
import { LimitError, withBudget } from "../../ir/limit.js";
import { routine } from "../../ir/routines.js";
import { BYTE, INT, typeName } from "../../ir/types.js";
import type { Move } from "../../sites/pairing.js";
import { atIndex, TRUE } from "../../symbolic/build.js";
import { ZERO } from "../../symbolic/poly.js";
import { hasMacros } from "../by-value.js";
import type { Lifting } from "./lifting.js";
import { Names } from "./names.js";
import type { ShapedSite } from "./site.js";
import { messageElement, simplified, toCopies, userRegions } from "./whole.js";

const BUDGET = 20_000;
const MAX_COPIES = 64;
/** How many copies are tried as the start of a run. */
const MAX_STARTS = 4;

/** Undefined unless all that the statement does is copy, in this configuration. */
export function copiesIn(trace: Trace, visit: Visit, sends: boolean): Move[] | undefined {
  const effects = trace.events
    .slice(visit.before.order, visit.after.order)
    .filter((event) => event.kind !== "read" && event.kind !== "repeat" && !(event.kind === "opaque" && event.macros));
  const moves = effects.flatMap((write): Move[] => {
    if (write.kind !== "write" || !write.source || write.datatype) return [];
    const [buffer, data] = sends ? [write, write.source] : [write.source, write];
    return [{ write, buffer, data, loops: write.loops.slice(visit.before.loops.length), aligned: (poly) => poly }];
  });
  const isWhole = moves.length === effects.length && moves.every(({ loops }) => loops.every(({ exact }) => exact));
  return moves.length > 0 && isWhole ? moves : undefined;
}

/** The pack or unpack that would stand in for the loop. A type that the user named is copied as bytes, so that it may change. */
function transferFor(visit: Visit, { buffer, loops, write }: Move): Transfer | undefined {
  const sends = write === buffer;
  const mpi = routine(sends ? "MPI_Send" : "MPI_Recv");
  const [side] = mpi?.sides ?? [];
  if (!mpi || !side) return undefined;
  const { type } = buffer;
  const own = type && "name" in type && typeName(type) === type.name ? datatypeFor(type) : undefined;
  const datatype = mpiConstant(own ?? "MPI_BYTE");
  const address = loops.reduceRight((each, { index }) => atIndex(each, index, ZERO), buffer.address);
  const [name, { span }] = [sends ? "pl_pack" : "pl_unpack", visit.statement];
  const made = { span, exact: false, type: INT };
  const expr = {
    kind: "call",
    callee: { kind: "function", name, ...made },
    arguments: [buffer.expr],
    ...made,
  } as const;
  const here = { ...visit.before, visit, span };
  const call: Call = { ...here, kind: "call", name, expr, values: [address, ZERO, datatype], mpi };
  const absent = { count: undefined, peer: undefined, parts: undefined };
  return { ...here, ...absent, kind: "transfer", call, mpi, side, address, datatype, element: own ? type : BYTE };
}

function runFrom(trace: Trace, visit: Visit, first: Move, moves: readonly Move[]): ShapedSite | undefined {
  const transfer = transferFor(visit, first);
  if (!transfer) return undefined;
  const pairing = { trace, transfer, sends: first.write === first.buffer, moves };
  const [facts, names] = [factsAt(visit.before), new Names(pairing)];
  const lifting: Lifting = { trace, transfer, names, facts, misfits: [], needs: [] };
  const element = messageElement(lifting, first);
  const arranged =
    element && names.arrange(toCopies(lifting, moves, element, undefined), undefined, facts, () => undefined);
  // An edit to a macro may leave gaps in the buffer, which are no fault of the loop.
  if (!arranged?.used.length || hasMacros(arranged.needs)) return undefined;
  const built = simplified(arranged.entries, facts);
  const message = names.optimise(built, facts);
  return {
    ...pairing,
    moves: moves.filter((move) => arranged.used.includes(move)),
    shape: { built, message, regions: userRegions(message), filled: arranged.filled, gaps: [], fillsCount: true },
    facts,
    needs: arranged.needs.filter((need) => !facts.implies(need)),
    misfits: lifting.misfits,
    strays: [],
    completion: undefined,
    usedWhen: TRUE,
  };
}

/** Empty unless every copy has its place. Each site has the others' copies as its strays. */
export function loneSites(trace: Trace, visit: Visit, sends: boolean): ShapedSite[] {
  const moves = copiesIn(trace, visit, sends) ?? [];
  if (moves.length > MAX_COPIES || moves.some(({ loops }) => loops[0]?.visit !== visit)) return [];
  const sites = withBudget("finding the layout", BUDGET, () => {
    const found: ShapedSite[] = [];
    for (let left = moves; left.length > 0;) {
      const own = left.filter(({ buffer }) =>
        isSameBase(baseOf(buffer.address), baseOf(left[0]?.buffer.address ?? ZERO)),
      );
      let best: ShapedSite | undefined;
      for (const first of own.slice(0, MAX_STARTS)) {
        const site = best?.moves.length === own.length ? undefined : runFrom(trace, visit, first, own);
        if ((site?.moves.length ?? 0) > (best?.moves.length ?? 0)) best = site;
      }
      if (!best) return [];
      const placed = best.moves;
      found.push(best);
      left = left.filter((move) => !placed.includes(move));
    }
    return found;
  });
  return sites instanceof LimitError
    ? []
    : sites.map((site) => ({ ...site, strays: moves.filter((move) => !site.moves.includes(move)) }));
}
