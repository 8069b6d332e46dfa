/** Puts the texts that configurations need at one place under the user's own `#if` conditions. */
import type { Span, Unit } from "../../../ir/model.js";
import { type Edit, indentAt, lineEndAt, lineStart, overlap, startsLine } from "../../text/edits.js";
import { codeOf } from "./directives.js";

export interface Variant {
  readonly edits: readonly Edit[];
  readonly conditionsIn: (file: string) => Unit["conditions"];
  /** Of the functions that it edits. */
  readonly functionTexts: readonly string[];
  /** Whether this configuration leaves the text out. */
  readonly skips: (span: Span) => boolean;
}

const MAX_FORMS = 4;

export const sameRange = (a: Edit, b: Edit): boolean => a.file === b.file && a.start === b.start && a.end === b.end;

interface Form {
  /** Without the indentation in front. Empty for no statement. */
  readonly text: string;
  readonly variant: Variant;
}

function directiveFor(test: string, holds: boolean): string {
  const [, negation, name] = /^(!?)defined\((\w+)\)$/.exec(test) ?? [];
  if (name) return `#if${holds === !negation ? "" : "n"}def ${name}`;
  return holds ? `#if ${test}` : `#if !${/^\w+$/.test(test) ? test : `(${test})`}`;
}

/** Whether the edited functions test a condition's macros. One that is tested elsewhere may merely define these. */
function isTestedIn(test: string, { functionTexts }: Variant): boolean {
  const words = test.match(/\b(?!defined\b)[A-Za-z_]\w*/g) ?? [];
  const directive = new RegExp(`^[ \\t]*#[ \\t]*(el)?if.*\\b(${words.join("|")})\\b`, "m");
  return functionTexts.some((text) => directive.test(text));
}

/** One statement for each group of configurations, chosen by those of the user's conditions that mean the same there. */
function chooseBetween(forms: readonly Form[], place: Span, source: string): string[] | undefined {
  const [first] = forms;
  if (!first) return undefined;
  if (forms.every(({ text }) => text === first.text))
    return first.text ? [indentAt(source, place.start) + first.text] : [];
  const outcome = ({ variant }: Form, test: string): boolean | undefined =>
    variant.conditionsIn(place.file).find(({ text }) => text === test)?.holds;
  const isSetLater = (test: string): boolean =>
    new RegExp(`#\\s*(define|undef)\\s+(${test.match(/\w+/g)?.join("|")})\\b`).test(source.slice(place.start));
  const options = [...new Set(first.variant.conditionsIn(place.file).map(({ text }) => text))].flatMap((test) => {
    const [yes, no] = [true, false].map((holds) => forms.filter((form) => outcome(form, test) === holds));
    if (!yes?.length || !no?.length || yes.length + no.length < forms.length || isSetLater(test)) return [];
    const distinct = [yes, no].reduce((total, part) => total + new Set(part.map(({ text }) => text)).size, 0);
    return [{ test, yes, no, distinct, isNear: forms.some(({ variant }) => isTestedIn(test, variant)) }];
  });
  const [best] = options.sort((a, b) => a.distinct - b.distinct || Number(b.isNear) - Number(a.isNear));
  const [then, otherwise] = best ? [best.yes, best.no].map((part) => chooseBetween(part, place, source)) : [];
  if (!best || !then || !otherwise) return undefined;
  const arms = then.length > 0 && otherwise.length > 0 ? [...then, "#else", ...otherwise] : [...then, ...otherwise];
  return [directiveFor(best.test, then.length > 0), ...arms, "#endif"];
}

/** An edit's range without the white space around it. */
export function coreOf({ file, start, end }: Edit, source: string): Span {
  const code = source.slice(start, end);
  return { file, start: end - code.trimStart().length, end: start + code.trimEnd().length };
}

/** Undefined unless the place has its lines to itself. */
export function underConditions(forms: readonly Form[], place: Span, source: string): Edit | undefined {
  const isWhole =
    place.start < place.end &&
    startsLine(source, place.start) &&
    /^[ \t]*(\/\/.*)?\r?\n/.test(source.slice(place.end, place.end + 200));
  const lines =
    isWhole && new Set(forms.map(({ text }) => text)).size <= MAX_FORMS
      ? chooseBetween(forms, place, source)
      : undefined;
  return lines && { ...place, start: lineStart(source, place.start), text: lines.join(lineEndAt(source, place.start)) };
}

/** Code that only some configurations lose stays for the others, as when a serial build copies one buffer to the other. */
export function keptForOthers(edit: Edit, concerned: readonly Variant[], source: string): Edit | undefined {
  const place = coreOf(edit, source);
  const forms = concerned.flatMap((variant) => {
    const [own, ...others] = variant.edits.filter((other) => other.file === edit.file && overlap(other, edit));
    // The comments that a removal keeps are in the other arm.
    const text = own && codeOf(own.text).trim() ? own.text.trim() : "";
    if (own) return others.length === 0 && sameRange(own, edit) ? { text, variant } : [];
    return { text: source.slice(place.start, place.end), variant };
  });
  return forms.length === concerned.length ? underConditions(forms, place, source) : undefined;
}

/** Joins neighbours that are kept under the same condition. */
export function underOneGuard(edits: readonly Edit[], read: (file: string) => string): Edit[] {
  const joined: Edit[] = [];
  const guardOf = ({ text }: Edit): string | undefined => (/\n#el/.test(text) ? undefined : /^.*/.exec(text)?.[0]);
  for (const edit of edits.toSorted((a, b) => a.file.localeCompare(b.file) || a.start - b.start)) {
    const last = joined.at(-1);
    // Each configuration that loses the code has given the same edit.
    if (last?.file === edit.file && last.end === edit.end) continue;
    const between =
      last?.file === edit.file && last.end <= edit.start ? read(edit.file).slice(last.end, edit.start) : "?";
    if (last && !between.trim() && guardOf(last) && guardOf(last) === guardOf(edit)) {
      const text = last.text.replace(/\r?\n#endif$/, "") + between + edit.text.replace(/^.*\r?\n/, "");
      joined[joined.length - 1] = { ...last, end: edit.end, text };
    } else joined.push(edit);
  }
  return joined;
}
