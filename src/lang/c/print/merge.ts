/** Makes one set of edits from those of several configurations, so that one source serves them all. */
import type { Span, Unit } from "../../../ir/model.js";
import { contains } from "../../../ir/walk.js";
import { type Edit, indentAt, lineEndAt, lineStart, overlap, startsLine } from "../../text/edits.js";
import { lastingDirectives } from "./directives.js";

export interface Variant {
  readonly edits: readonly Edit[];
  readonly conditions: Unit["conditions"];
  /** Whether this configuration leaves the text out. */
  readonly skips: (span: Span) => boolean;
}

const MAX_FORMS = 4;

const sameRange = (a: Edit, b: Edit): boolean => a.file === b.file && a.start === b.start && a.end === b.end;

/** One statement for each group of configurations, chosen by those of the user's conditions that the `later` text does not set. */
function chooseBetween(
  forms: readonly { edit: Edit; variant: Variant }[],
  indent: string,
  later: string,
): string[] | undefined {
  const [first] = forms;
  if (!first) return undefined;
  if (forms.every(({ edit }) => edit.text === first.edit.text)) return [indent + first.edit.text];
  const outcome = ({ variant }: (typeof forms)[number], text: string): boolean | undefined =>
    variant.conditions.find((each) => each.text === text)?.holds;
  const isSettled = (text: string): boolean =>
    !new RegExp(`#\\s*(define|undef)\\s+(${text.match(/\w+/g)?.join("|")})\\b`).test(later);
  const options = [...new Set(first.variant.conditions.map(({ text }) => text))].flatMap((text) => {
    const [yes, no] = [true, false].map((holds) => forms.filter((form) => outcome(form, text) === holds));
    if (!yes?.length || !no?.length || yes.length + no.length < forms.length || !isSettled(text)) return [];
    const distinct = [yes, no].reduce((total, part) => total + new Set(part.map(({ edit }) => edit.text)).size, 0);
    return [{ text, yes, no, distinct }];
  });
  const [best] = options.sort((a, b) => a.distinct - b.distinct);
  const [then, otherwise] = best ? [best.yes, best.no].map((part) => chooseBetween(part, indent, later)) : [];
  if (!best || !then || !otherwise) return undefined;
  const test = best.text.replace(/^defined\((\w+)\)$/, "def $1").replace(/^!defined\((\w+)\)$/, "ndef $1");
  return [test === best.text ? `#if ${test}` : `#if${test}`, ...then, "#else", ...otherwise, "#endif"];
}

/** Undefined if some configuration needs an edit that would be wrong in another. `essential` code must be removed. */
export function mergeVariants(
  variants: readonly Variant[],
  essential: readonly Span[],
  read: (file: string) => string,
): Edit[] | undefined {
  const merged: Edit[] = [];
  for (const edit of variants.flatMap(({ edits }) => edits)) {
    const text = read(edit.file);
    const code = text.slice(edit.start, edit.end);
    const core = {
      file: edit.file,
      start: edit.end - code.trimStart().length,
      end: edit.start + code.trimEnd().length,
    };
    const concerned = variants.filter((variant) => !variant.skips(core));
    if (edit.removes) {
      if (concerned.every(({ edits }) => edits.some((other) => other.removes && contains(other, core))))
        merged.push(edit);
      continue;
    }
    const forms = concerned.flatMap((variant) =>
      variant.edits
        .filter((other) => sameRange(other, edit))
        .slice(0, 1)
        .map((other) => ({ edit: other, variant })),
    );
    const distinct = new Set(forms.map((form) => form.edit.text)).size;
    const isRename = /^pl_\w+$/.test(edit.text);
    if (distinct === 1 && (forms.length === concerned.length || isRename || edit.isGuarded)) merged.push(edit);
    else {
      const isStatement =
        forms.length === concerned.length &&
        code.endsWith(";") &&
        startsLine(text, edit.start) &&
        /^[ \t]*\r?\n/.test(text.slice(edit.end, edit.end + 80));
      const lines =
        isStatement && distinct <= MAX_FORMS
          ? chooseBetween(forms, indentAt(text, edit.start), text.slice(edit.end))
          : undefined;
      if (!lines) return undefined;
      merged.push({ ...edit, start: lineStart(text, edit.start), text: lines.join(lineEndAt(text, edit.start)) });
    }
  }
  const outermost = merged.filter(
    (edit, i) =>
      !merged.some((other, j) =>
        sameRange(other, edit) ? j < i : other.removes && edit.end > edit.start && contains(other, edit),
      ),
  );
  const clash = outermost.some((a, i) =>
    outermost.slice(0, i).some((b) => a.file === b.file && overlap(a, b) && (a.text !== "" || b.text !== "")),
  );
  const isCovered = (span: Span): boolean =>
    outermost.some((edit) => edit.file === span.file && overlap(edit, { ...span, text: "" }));
  const losesDirective = ({ file, start, end, text }: Edit): boolean =>
    lastingDirectives(read(file).slice(start, end)) > lastingDirectives(text);
  return !clash && !outermost.some(losesDirective) && essential.every(isCovered) ? outermost : undefined;
}
