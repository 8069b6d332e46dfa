/** Finds the plain MPI calls that complete a `pl_irecv`, and so would lose what the runtime has staged. */

import { completionOf, callsUpTo } from "../facts/requests.js";
import type { Unit } from "../ir/model.js";
import { runtimeName, mpiCall } from "../ir/routines.js";
import { spanKey } from "../ir/walk.js";
import type { FileEdit } from "../plan/language.js";
import { refusal } from "../prove/reasons.js";
import type { Finding } from "../types.js";
import { type Locate, reasonsOf } from "./findings.js";
import { entriesOf } from "./groups.js";
import type { ProgramView } from "./view.js";

const RECEIVE = runtimeName("MPI_Irecv");

export interface PlainWait {
  readonly finding: Finding;
  /** Undefined where the name cannot simply be changed. */
  readonly edit?: FileEdit;
}

export function plainWaitsIn(unit: Unit, view: ProgramView, locate: Locate): PlainWait[] {
  const posters = entriesOf(unit).filter(({ words }) => words.has(RECEIVE));
  const callers = posters.flatMap((each) => view.flow.callSites(each).map(({ within }) => within));
  const found = new Map<string, PlainWait>();
  for (const root of new Set([...posters, ...callers])) {
    const trace = view.sitesOf(root)?.trace;
    for (const transfer of trace?.transfers ?? []) {
      const { call } = transfer;
      if (!trace || call.name !== RECEIVE || call.span.file !== unit.file) continue;
      for (const { name, expr, span } of callsUpTo(completionOf(trace, transfer), trace, transfer)) {
        if (!name.startsWith("MPI_") || !mpiCall(name)?.runtime) continue;
        const canEdit = expr.callee.exact && span.file === unit.file;
        const { line, column } = locate(span.file, span.start);
        const why = refusal("cannot-edit", span, name);
        const finding: Finding = {
          rule: "plain-wait",
          file: span.file,
          line,
          column,
          message: `${name} completes a ${RECEIVE}, and would lose its data; call ${runtimeName(name)}`,
          loops: [],
          call: { name: RECEIVE, file: call.span.file, line: locate(call.span.file, call.span.start).line },
          layout: null,
          ...(canEdit ? { fix: "safe", form: "direct" } : { fix: "none" }),
          reasons: canEdit ? [] : reasonsOf([why], "none", locate),
          assumptions: [],
        };
        found.set(spanKey(span), {
          finding,
          edit: canEdit ? { ...expr.callee.span, text: runtimeName(name) } : undefined,
        });
      }
    }
  }
  return [...found.values()];
}
