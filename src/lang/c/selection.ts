/** The datatype of a copy loop that has no call, read as a pack and as an unpack. */
import { factsAt, type Visit } from "../../facts/trace/events.js";
import { sizeOf } from "../../facts/trace/places.js";
import type { Trace } from "../../facts/trace/trace.js";
import { datatypeFor } from "../../ir/datatypes.js";
import { BYTE, typeName } from "../../ir/types.js";
import { contains } from "../../ir/walk.js";
import { arrange } from "../../layout/arrange.js";
import type { Copy } from "../../layout/copy.js";
import { describe } from "../../layout/describe.js";
import { copiesIn } from "../../layout/lift/lone-loop.js";
import { passContext } from "../../layout/lift/names.js";
import { simplified } from "../../layout/lift/whole.js";
import { optimise } from "../../layout/optimise.js";
import type { Move } from "../../sites/pairing.js";
import { atIndex } from "../../symbolic/build.js";
import { subtract, ZERO } from "../../symbolic/poly.js";
import type { LoopDatatype } from "../../types.js";
import { attempt } from "../text/code.js";
import { spellerAt } from "./print/context.js";
import { describerOf } from "./print/describer.js";
import type { Emitting } from "./print/emitting.js";
import { MpiTarget } from "./print/mpi-target.js";
import { RuntimeTarget } from "./print/runtime-target.js";
import { Writer } from "./print/writer.js";

function datatypeOf(
  trace: Trace,
  visit: Visit,
  direction: LoopDatatype["direction"],
  emitting: Emitting,
): LoopDatatype | undefined {
  const moves = copiesIn(trace, visit, direction === "pack");
  const [first] = moves ?? [];
  // Another build may copy more, and one datatype could not serve both.
  const hasOtherText = trace.events.slice(visit.before.order, visit.after.order).some(({ kind }) => kind === "opaque");
  if (!moves || !first || hasOtherText) return undefined;
  const own = first.buffer.type && datatypeFor(first.buffer.type);
  const type = own && first.buffer.type ? first.buffer.type : BYTE;
  const start = first.loops.reduceRight((address, { index }) => atIndex(address, index, ZERO), first.buffer.address);
  const copies = moves.map((move): Copy<Move> => ({
    origin: move,
    position: subtract(move.buffer.address, start),
    address: move.data.address,
    size: move.data.size ?? ZERO,
    element: { name: typeName(type), size: sizeOf(type) },
    loops: move.loops.map(({ index, count = ZERO }) => ({ index, count })),
    guard: move.write.guard.slice(visit.before.guard.length),
  }));
  const facts = factsAt(visit.before);
  const arranged = arrange(copies, undefined, facts, () => undefined);
  if (arranged.used.length < moves.length) return undefined;
  const message = optimise(simplified(arranged.entries, facts), passContext(facts));
  const spell = (loose: boolean): ReturnType<typeof spellerAt> =>
    spellerAt(visit, visit.before.order, [{ trace, moves }], { facts, loose });
  const writer = new Writer({
    speller: spell(false),
    facts,
    datatype: () => own ?? "MPI_BYTE",
    fresh: (wanted) => wanted,
    mayFault: () => false,
  });
  const target =
    emitting.target === "runtime" ? new RuntimeTarget(writer) : new MpiTarget(writer, "none", () => "layout");
  return attempt(() => {
    const typed = target.type(message.layout);
    const address = typed.absolute ? "MPI_BOTTOM" : writer.address(message.layout);
    const all = [address, writer.exactCount(message.count), typed.type].join(", ");
    return {
      direction,
      layout: describe(message, describerOf(spell(true), visit.before.loops)),
      setup: writer.before,
      arguments: all,
    };
  });
}

/** For the outermost loop around the offset that does nothing but copy. */
export function loopDatatypes(trace: Trace, offset: number, emitting: Emitting): LoopDatatype[] {
  const at = { file: trace.root.span.file, start: offset, end: offset };
  for (const visit of trace.visits.filter(
    ({ statement, frame }) => statement.kind === "loop" && !frame.caller && contains(statement.span, at),
  )) {
    const found = (["pack", "unpack"] as const).flatMap(
      (direction) => datatypeOf(trace, visit, direction, emitting) ?? [],
    );
    if (found.length > 0) return found;
  }
  return [];
}
