/** Statements that stand in for a loop: a copy by the runtime, or one transfer for all of its blocks. */
import { factsAt } from "../../../facts/trace/events.js";
import { runtimeName } from "../../../ir/routines.js";
import { wholeMessage } from "../../../layout/lift/site.js";
import type { LoopCode } from "../../../plan/plan.js";
import type { LoopStep } from "../../../plan/steps.js";
import { ZERO } from "../../../symbolic/poly.js";
import { Unplaceable, Unreadable } from "../../text/code.js";
import { writeChecks } from "./checks.js";
import { runtimeHeaders, spellerAt } from "./context.js";
import { hasMpiAt } from "./directives.js";
import type { Emitting } from "./emitting.js";
import { faultTest } from "./faults.js";
import { MpiTarget } from "./mpi-target.js";
import { RuntimeTarget } from "./runtime-target.js";
import { Writer } from "./writer.js";

export interface NewLoop extends LoopCode {
  readonly headers: ReadonlySet<string>;
}

export function replaceLoop({ fix, visit }: LoopStep, emitting: Emitting, fresh: (wanted: string) => string): NewLoop {
  const { site } = fix;
  const { transfer, shape, sends } = site;
  const { call, side } = transfer;

  const facts = factsAt(visit.before);
  const speller = spellerAt(visit, visit.before.order, [site], { facts });
  const value = (position: number | undefined): string =>
    speller.use(speller.code(call.values[position ?? -1] ?? ZERO));
  const writer = new Writer({
    speller,
    facts,
    datatype: () => value(side.type),
    fresh,
    mayFault: faultTest([site]),
  });
  const usesRuntime = emitting.target === "runtime";
  const target = usesRuntime ? new RuntimeTarget(writer) : new MpiTarget(writer, "none", () => "blocks");
  writeChecks(
    writer,
    target,
    { ...call, ...visit.before },
    { fixes: [fix], isConverted: () => false, canStage: false, written: [] },
  );

  const { count, layout } = wholeMessage(shape);
  const { type, absolute } = target.type(layout);
  const data = [absolute ? "MPI_BOTTOM" : writer.address(layout, count), writer.exactCount(count), type];
  if (fix.form === "staged") {
    const { file, start } = visit.statement.span;
    if (!hasMpiAt(emitting.read(file), start)) throw new Unplaceable("a loop that some build compiles without MPI");
    if (writer.before.some((line) => line.includes("pl_add("))) throw new Unreadable("a loop of its own");
    const buffer = writer.address({ ...layout, at: transfer.address }, count);
    writer.line(sends ? `pl_pack(${[...data, buffer].join(", ")});` : `pl_unpack(${[buffer, ...data].join(", ")});`);
  } else {
    const rest = call.values
      .map((_, position) => position)
      .slice(data.length)
      .map(value);
    writer.line(
      `${usesRuntime && transfer.mpi.runtime ? runtimeName(call.name) : call.name}(${[...data, ...rest].join(", ")});`,
    );
  }
  const uses = new Set(speller.reads.flatMap(({ variable }) => variable ?? []));
  return {
    lines: [...writer.before, ...writer.after],
    uses,
    headers: usesRuntime ? runtimeHeaders(speller) : speller.headers,
  };
}
