/** Turns the plans for a file's configurations into one set of edits. */
import { groupBy, memoised } from "../../../collections.js";
import type { Visit } from "../../../facts/trace/events.js";
import type { Pins, Span, Unit } from "../../../ir/model.js";
import { runtimeName } from "../../../ir/routines.js";
import { contains, spanKey } from "../../../ir/walk.js";
import type { Plan } from "../../../plan/plan.js";
import { leavesOf } from "../../../sites/removable.js";
import { type Edit, tidied } from "../../text/edits.js";
import type { PlacedCall } from "./composer.js";
import type { Emitting } from "./emitting.js";
import type { NewLoop } from "./loop.js";
import { mergeVariants } from "./merge.js";
import { functionRemovals, removalEdits, silencing } from "./removals.js";
import { withStaleHeadings } from "./stale-comments.js";
import { helperEdits } from "./typed-helper.js";

export type CPlan = Plan<PlacedCall, NewLoop>;

function editsOf({ calls, units, changes }: CPlan, read: Emitting["read"]): Edit[] {
  const renamed = calls.flatMap(({ completions }) => completions).filter(({ name }) => name.startsWith("MPI_"));
  const edits = [
    ...calls.flatMap(({ code }) => code.edits),
    ...renamed.map(({ expr, name }) => ({ ...expr.callee.span, text: runtimeName(name) })),
  ];
  for (const [unit, { edited, uncalled, calledElsewhere }] of units) {
    const text = read(unit.file);
    for (const definition of edited)
      if (!uncalled.has(definition)) edits.push(...removalEdits(text, definition.body, undefined, changes));
    for (const statement of unit.globals) edits.push(...removalEdits(text, statement, undefined, changes));
    for (const definition of calledElsewhere) edits.push(...silencing(text, definition));
    for (const definition of uncalled) edits.push(...functionRemovals(text, definition));
  }
  const helpers = calls.flatMap(({ code }) => code.helper ?? []);
  return [...edits, ...helpers.flatMap((helper) => helperEdits(helper, edits, read(helper.definition.span.file)))];
}

/** The statements whose new code needs headers. */
export function headerUses({ calls, loops }: CPlan): { visit: Visit; headers: ReadonlySet<string> }[] {
  return [
    ...loops.map(({ visit, code }) => ({ visit, headers: code.headers })),
    ...calls.flatMap(({ place, fixes, code }) =>
      place.helper && code.name.startsWith("pl_")
        ? { visit: fixes[0].site.transfer.call.visit, headers: new Set(["packlift.h"]) }
        : [],
    ),
    ...calls.flatMap(({ place, completions, code: { headers } }) =>
      [place, ...completions].map(({ visit }) => ({ visit, headers })),
    ),
  ];
}

/** Merging takes edits of one range for rivals, so what is inserted at one point becomes one edit. */
const withInsertionsJoined = (edits: readonly Edit[]): Edit[] =>
  [...groupBy(edits, (edit) => (edit.start === edit.end ? spanKey(edit) : edit)).values()].map((own) =>
    own.reduce((whole, { text }) => (whole.text.includes(text) ? whole : { ...whole, text: whole.text + text })),
  );

/** Undefined if no one text serves them all. */
export function printPlans(
  builds: readonly { unit: Unit; pins: Pins; plan: CPlan }[],
  read: Emitting["read"],
  load: (file: string, pins: Pins) => Unit,
): Edit[] | undefined {
  const variants = builds.map(({ unit, pins, plan }) => ({
    edits: withInsertionsJoined(editsOf(plan, read)),
    functionTexts: [...plan.functions].map(({ span }) => read(span.file).slice(span.start, span.end)),
    conditionsIn: memoised((file: string) => (file === unit.file ? unit : load(file, pins)).conditions),
    skips: (span: Span) => load(span.file, pins).inactive.some((text) => contains(text.span, span)),
  }));
  const fixes = builds.flatMap(({ plan }) => [
    ...plan.calls.flatMap((step) => (plan.keepsCopies ? [] : step.fixes)),
    ...plan.loops.map(({ fix }) => fix),
  ]);
  const essential = fixes.flatMap(({ site }) => leavesOf(site)).flatMap((leaf) => leaf?.statement.span ?? []);
  const merged = mergeVariants(variants, essential, read);
  return (
    merged &&
    [...groupBy(merged, ({ file }) => file)].flatMap(([file, own]) =>
      tidied(read(file), withStaleHeadings(read(file), tidied(read(file), own))),
    )
  );
}
