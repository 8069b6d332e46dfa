/** Which code an edit for one trace may touch. */
import { ancestors, type Frame, type Visit } from "../facts/trace/events.js";
import type { Trace } from "../facts/trace/trace.js";
import type { FunctionDef } from "../ir/model.js";

/** A header may be compiled into files that the analysis does not see. */
export const isInOwnFile = ({ span, unit }: FunctionDef): boolean => span.file === unit.file;

/** The root, or a callee that no untraced code can call, so that what holds in this trace holds whenever it runs. */
export function isEditable(trace: Trace, { definition, caller }: Frame): boolean {
  if (!isInOwnFile(definition)) return false;
  return (
    !caller ||
    (isEditable(trace, caller.frame) && (trace.shared.has(definition) || trace.flow.hasOneCaller(definition)))
  );
}

/** The innermost statement at or around a visit that can be edited. */
export function editableAround(trace: Trace, visit: Visit): Visit | undefined {
  return ancestors(visit).find(({ frame }) => isEditable(trace, frame));
}
