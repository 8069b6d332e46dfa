/** Finds loops that send one message for each block, together with the loops that receive them. */
import { isBlocking } from "../../facts/requests.js";
import { type Access, argument, factsAt, type Loop, type Transfer } from "../../facts/trace/events.js";
import { sizeOf } from "../../facts/trace/places.js";
import type { Trace } from "../../facts/trace/trace.js";
import { isMpiConstant } from "../../facts/trace/transfers.js";
import { typeName } from "../../ir/types.js";
import { type Atom, variableOf } from "../../symbolic/atom.js";
import { atLeastZero, openNames, TRUE } from "../../symbolic/build.js";
import { expand } from "../../symbolic/forms.js";
import { dependsOn, equal, multiply, type Poly, ZERO } from "../../symbolic/poly.js";
import { run, struct } from "../arrange.js";
import { block, type Layout, mapPolys, sizeOfLayout } from "../ir.js";
import { optimise } from "../optimise.js";
import { passContext } from "./names.js";
import type { ShapedSite } from "./site.js";
import { userRegions } from "./whole.js";

const tagOf = ({ call, side }: Transfer): Poly => expand(call.values[(side.peer ?? 0) + 1] ?? ZERO);

/** The loops that do nothing but repeat the call at other addresses, outermost first. */
function repeatingLoops(trace: Trace, transfer: Transfer): Loop[] {
  const { call, side } = transfer;
  const others = call.values.filter((_, position) => position !== side.buffer);
  const repeats = ({ index, exact, first, end, visit }: Loop): boolean =>
    exact &&
    visit.frame === call.visit.frame &&
    visit.before.guard.length === call.guard.length &&
    dependsOn(transfer.address, index) &&
    !others.some((value) => dependsOn(value, index)) &&
    trace.events
      .slice(first, end)
      .every((event) => event === call || event === transfer || event.kind === "read" || event.kind === "repeat");
  return transfer.loops.slice(transfer.loops.findLastIndex((loop) => !repeats(loop)) + 1);
}

function mergedSite(trace: Trace, transfer: Transfer): ShapedSite | undefined {
  const { call, element, count, address, mpi } = transfer;
  const status = argument(call, "status");
  if (
    !element ||
    !count ||
    !transfer.peer ||
    mpi.sides.length > 1 ||
    !isBlocking(transfer) ||
    call.visit.frame.caller ||
    !call.name.startsWith("MPI_")
  )
    return undefined;
  if (
    (status && !isMpiConstant(status, "MPI_STATUS_IGNORE")) ||
    isMpiConstant(transfer.peer, "MPI_ANY_SOURCE") ||
    call.visit.statement.kind !== "expression" ||
    call.visit.statement.expression !== call.expr
  )
    return undefined;
  const loops = repeatingLoops(trace, transfer);
  const size = multiply(count, sizeOf(element));
  const one = run(address, size, { name: typeName(element), size: sizeOf(element) });
  if (!one || !loops[0]) return undefined;
  const open = (poly: Poly): Poly =>
    openNames(
      poly,
      loops.map(({ index }) => index),
    );
  const nest = loops.reduceRight(
    (inner: Layout, { index, count: times = ZERO }) =>
      struct([{ kind: "repeat", index, count: times, entries: [block(inner)] }]),
    one,
  );
  const built = mapPolys(nest, { address: open, other: open });
  const facts = factsAt(loops[0].visit.before).with(atLeastZero(count));
  const message = optimise(built, passContext(facts));
  const data: Access = { ...transfer, kind: "write", size, type: element, expr: call.expr };
  return {
    trace,
    transfer,
    sends: transfer.side.direction === "send",
    moves: [{ write: data, buffer: data, data, loops, aligned: (poly) => poly }],
    shape: { built, message, regions: userRegions(message), filled: [], gaps: [], fillsCount: false },
    facts,
    usedWhen: TRUE,
    completion: undefined,
    misfits: [],
    needs: [],
    strays: [],
  };
}

/** Values of two functions are compared by the names in them, which is part of why the fix is unsafe. */
function looksSame(a: ShapedSite, b: ShapedSite, valueOf: (site: ShapedSite) => Poly): boolean {
  const spelled = (site: ShapedSite): string =>
    expand(valueOf(site))
      .terms.map(({ coefficient, atoms }) => `${coefficient}${atoms.map(nameOf).sort().join()}`)
      .sort()
      .join();
  return a.trace === b.trace ? a.facts.same(valueOf(a), valueOf(b)) : spelled(a) === spelled(b);
}

const nameOf = (atom: Atom): string =>
  atom.kind === "clamp"
    ? atom.operands
        .flatMap(({ terms }) => terms.map((each) => `${each.coefficient}${each.atoms.map(nameOf).join()}`))
        .sort()
        .join()
    : (variableOf(atom)?.name ?? atom.key);

/** A sending and a receiving loop pair up if they move the same blocks, and nothing else in the file uses their tag. */
export function findPerBlockPairs(traces: readonly Trace[]): [ShapedSite, ShapedSite][] {
  const transfers = traces.flatMap((trace) =>
    trace.transfers
      .filter(({ peer, call }) => peer && !call.visit.frame.caller)
      .map((transfer) => ({ trace, transfer })),
  );
  const sites = transfers.flatMap(({ trace, transfer }) => mergedSite(trace, transfer) ?? []);
  return sites.flatMap((send): [ShapedSite, ShapedSite][] => {
    const tag = tagOf(send.transfer);
    const users = transfers.filter(
      ({ transfer }) => equal(tagOf(transfer), tag) || isMpiConstant(tagOf(transfer), "MPI_ANY_TAG"),
    );
    const receive = sites.find((each) => !each.sends && equal(tagOf(each.transfer), tag));
    if (!send.sends || !receive || users.length !== 2) return [];
    if (
      !looksSame(send, receive, ({ transfer }) => transfer.count ?? ZERO) ||
      !looksSame(send, receive, ({ shape }) => sizeOfLayout(shape.built))
    )
      return [];
    return [
      [
        { ...send, counterpart: receive.transfer },
        { ...receive, counterpart: send.transfer },
      ],
    ];
  });
}
