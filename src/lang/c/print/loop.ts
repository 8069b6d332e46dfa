/** Statements that stand in for a loop: a copy by the runtime, or one transfer for all of its blocks. */
import type { Variable } from "../../../ir/model.js";
import { runtimeName } from "../../../ir/mpi.js";
import { type Site, unitsOf } from "../../../sites/site.js";
import { wholeMessage } from "../../../prove/worth-staging.js";
import { ZERO } from "../../../symbolic/poly.js";
import { type Event, factsAt, type Visit } from "../../../facts/trace/events.js";
import { attempt, Unplaceable } from "../../text/code.js";
import { canGo } from "../../../plan/dead-code/sweep.js";
import { doesOnly } from "../../../plan/doomed.js";
import { isEditable } from "../../../sites/editable.js";
import type { Emitting } from "./call.js";
import { writeChecks } from "./checks.js";
import { runtimeHeaders, spellerAt } from "./context.js";
import { faultTest } from "./faults.js";
import { MpiTarget } from "./mpi-target.js";
import { RuntimeTarget } from "./runtime-target.js";
import { Writer } from "./writer.js";

export interface NewLoop {
  readonly visit: Visit;
  readonly lines: readonly string[];
  readonly uses: ReadonlySet<Variable>;
  readonly headers: ReadonlySet<string>;
}

export function replaceLoop(
  site: Site,
  emitting: Emitting,
  namerAt: (visit: Visit) => (wanted: string) => string,
): NewLoop {
  const { trace, transfer, shape, sends } = site;
  const { call, side } = transfer;
  const [visit] = unitsOf(site.moves);
  const own = new Set<Event>([call, transfer, ...site.moves.map(({ write }) => write)]);
  if (!shape || !visit || !isEditable(trace, visit.frame) || !canGo(visit.statement) || !doesOnly(site, visit, own))
    throw new Unplaceable("the loop");
  const facts = factsAt(visit.before);
  const speller = spellerAt(visit, visit.before.order, [site], { facts });
  const value = (position: number | undefined): string =>
    speller.use(speller.code(call.values[position ?? -1] ?? ZERO));
  const writer = new Writer({
    speller,
    facts,
    datatype: () => value(side.type),
    fresh: namerAt(visit),
    mayFault: faultTest([site]),
  });
  const usesRuntime = emitting.target === "runtime";
  const target = usesRuntime ? new RuntimeTarget(writer) : new MpiTarget(writer, "none", () => "blocks");
  writeChecks(
    writer,
    target,
    { ...call, ...visit.before },
    { sites: [site], isConverted: () => false, canStage: false, written: [] },
  );

  const { count, layout } = wholeMessage(shape);
  const { type, absolute } = target.type(layout);
  const data = [absolute ? "MPI_BOTTOM" : writer.address(layout, count), writer.exactCount(count), type];
  if (site.replacesLoop === "staged") {
    const buffer = speller.use(speller.pointer(transfer.address));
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
    visit,
    lines: [...writer.before, ...writer.after],
    uses,
    headers: usesRuntime ? runtimeHeaders(speller) : speller.headers,
  };
}

export const canReplaceLoop = (site: Site, emitting: Emitting): boolean =>
  attempt(() => replaceLoop(site, emitting, () => (wanted) => wanted)) !== undefined;
