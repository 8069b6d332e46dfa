/** Gives a name to a datatype that would be spelled out twice. The first call that uses it declares it. */

import { type Event, type Frame, ancestors, routinesIn } from "../../../facts/trace/events.js";
import type { Stmt } from "../../../ir/model.js";
import { allStatements, meet } from "../../../ir/walk.js";
import { polysOf, shapeOf } from "../../../layout/ir.js";
import type { CallStep } from "../../../plan/steps.js";
import { ZERO } from "../../../symbolic/poly.js";
import { attempt } from "../../text/code.js";
import type { PlacedCall } from "./composer.js";
import type { Emitting } from "./emitting.js";
import { callEdit } from "./statement.js";

type Step = CallStep & { readonly code: PlacedCall };

/** A list may change between two calls, and is cheaper where the call sees its constructor. */
const REGULAR_TYPE = /(?<=^(?:pl_buffered\()?)pl_h?vector\((?!.*pl_(?:listed|rows|zip|h?indexed)).*/;

function regularTypeIn(argument: string): string | undefined {
  const type = REGULAR_TYPE.exec(argument)?.[0];
  return argument.startsWith("pl_buffered") ? type?.slice(0, -1) : type;
}

const typesOf = ({ code }: Step): string[] => code.arguments.flatMap(({ text }) => regularTypeIn(text) ?? []);

/** Equal where two calls' types have the same sizes and offsets, whatever has been assigned in between. */
const shapesOf = ({ fixes }: Step): string[] =>
  fixes.map(({ site: { shape, transfer } }) => {
    const { addresses, others } = polysOf(shapeOf(shape.message.layout));
    return [...addresses, ...others, transfer.datatype ?? ZERO].map(({ key }) => key).join();
  });

/** Whether a declaration in front of one call is in scope at another, has always run by then, and is still what it needs. */
function reaches(first: Step, later: Step, type: string, read: Emitting["read"]): boolean {
  const [from, to] = [first.place.visit, later.place.visit];
  const { trace } = first.fixes[0].site;
  const block = from.parent;
  if (!block || block.statement.kind !== "block" || from.frame !== to.frame || !ancestors(to).includes(block))
    return false;
  const { file, start } = from.statement.span;
  // The runtime keeps a type until thousands of others have been made.
  const mayMakeManyTypes = (event: Event): boolean =>
    event.kind === "opaque" ||
    (event.kind === "summary" && routinesIn(event).length > 0) ||
    (event.kind === "transfer" && event.loops.length > from.before.loops.length);
  return (
    !trace.repeatsCalls &&
    !later.place.helper &&
    !type.includes("?") &&
    !first.code.edits[0]?.text.startsWith("{") &&
    new Set([first, later].flatMap(shapesOf)).size === 1 &&
    from.before.loops.length === to.before.loops.length &&
    !allStatements(block.statement).some(({ kind }) => kind === "label" || kind === "case") &&
    // Another build may have other calls here.
    !/^[ \t]*#/m.test(read(file).slice(start, to.statement.span.end)) &&
    !trace.events.slice(from.after.order, to.before.order).some(mayMakeManyTypes)
  );
}

/** `steps` are in the order in which they run. */
export function withSharedTypes(
  steps: readonly Step[],
  { read }: Emitting,
  namerAt: (step: Step) => (wanted: string) => string,
): Step[] {
  const result = [...steps];
  const named: { type: string; name: string; block: Stmt | undefined; frame: Frame }[] = [];
  const changed = (step: Step, type: string, name: string, before: readonly string[]): Step => {
    const shorter = step.code.arguments.map((each) =>
      regularTypeIn(each.text) === type ? { ...each, text: each.text.replace(type, () => name) } : each,
    );
    const code = { ...step.code, arguments: shorter, before };
    return {
      ...step,
      code: { ...code, edits: [callEdit(read(step.place.expr.span.file), step.place, code, namerAt(step))] },
    };
  };
  for (const position of result.keys()) {
    for (const type of new Set(typesOf(result[position] as Step))) {
      const first = result[position] as Step;
      const users = result.filter(
        (step, at) => at > position && typesOf(step).includes(type) && reaches(first, step, type, read),
      );
      if ([first, ...users].flatMap(typesOf).filter((each) => each === type).length < 2 || !first.code.runsFirst)
        continue;
      // In blocks that lie side by side, one type has one name.
      const block = first.place.visit.parent?.statement;
      const earlier = named.filter((each) => each.type === type && each.frame === first.place.visit.frame);
      const isApart = earlier.every((each) => block && each.block && !meet(each.block.span, block.span));
      const name = (isApart ? earlier[0]?.name : undefined) ?? namerAt(first)(first.code.typeName());
      const declaring = attempt(() =>
        changed(first, type, name, [...first.code.before, `MPI_Datatype ${name} = ${type};`]),
      );
      if (!declaring || (users.length > 0 && declaring.code.edits[0]?.text.startsWith("{"))) continue;
      result[position] = declaring;
      named.push({ type, name, block, frame: first.place.visit.frame });
      for (const user of users) result[result.indexOf(user)] = changed(user, type, name, user.code.before);
    }
  }
  return result;
}
