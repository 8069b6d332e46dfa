/** Leaves the fact that an unsafe fix rests on above its call, for whoever changes the code later. */

import { spanKey } from "../../../ir/walk.js";
import type { Plan } from "../../../plan/plan.js";
import type { ReasonCode } from "../../../prove/reasons.js";
import { type Edit, lineStart, indentAt, lineEndAt } from "../../text/edits.js";
import { codeOf } from "./directives.js";

/** The new code checks these itself. */
const CHECKED = new Set<ReasonCode>(["count-mismatch", "few-turns"]);

/** A fact quotes the user's code, which must not end the comment or open another. */
const asComment = (fact: string): string =>
  `/* Right only if ${fact.replace(/\s+/g, " ").replace(/\*(?=\/)|\/(?=\*)/g, "$& ")}. */`;

/** A finding shows the line that "this" and "here" mean. A comment has to do without. */
const withoutPointing = (fact: string): string =>
  fact
    .replace(/^this transfer\b/, "any other pending transfer")
    .replace(/^this( write)?(?= never)/, "the code that runs meanwhile")
    .replace(/ here\b/, "");

export function factComments(plans: readonly Plan[], edits: readonly Edit[], read: (file: string) => string): Edit[] {
  const steps = plans.flatMap(({ calls, loops }) => [
    ...calls.map(({ place, fixes }) => ({ visit: place.visit, fixes: [...fixes] })),
    ...loops.map(({ visit, fix }) => ({ visit, fixes: [fix] })),
  ]);
  const said = new Set<string>();
  return steps
    .sort((a, b) => a.visit.statement.span.start - b.visit.statement.span.start)
    .flatMap(({ visit: { statement, frame }, fixes }): Edit[] => {
      const { file } = statement.span;
      const text = read(file);
      const start = lineStart(text, statement.span.start);
      const facts = fixes
        .flatMap(({ obstacles }) => obstacles)
        .filter(({ code, level }) => level === "unsafe" && !CHECKED.has(code))
        .map(({ message }) => withoutPointing(message));
      const isInsideSomething = (): boolean =>
        /\\\r?\n$/.test(text.slice(Math.max(0, start - 3), start)) ||
        (start > 0 && codeOf(text)[start - 1] !== "\n") ||
        edits.some((edit) => edit.file === file && edit.start < start && start < edit.end);
      if (facts.length === 0 || isInsideSomething()) return [];
      // Once in each function is enough.
      const keyOf = (fact: string): string => `${spanKey(frame.definition.span)} ${fact}`;
      const lines = [...new Set(facts)].filter((fact) => !said.has(keyOf(fact)));
      for (const fact of lines) said.add(keyOf(fact));
      const comments = lines.map(
        (fact) => indentAt(text, statement.span.start) + asComment(fact) + lineEndAt(text, start),
      );
      return comments.length > 0 ? [{ file, start, end: start, text: comments.join("") }] : [];
    });
}
