/** Makes one set of edits from those of several configurations, so that one source serves them all. */
import type { Span } from "../../../ir/model.js";
import { contains } from "../../../ir/walk.js";
import { type Edit, overlap } from "../../text/edits.js";
import { type Variant, coreOf, sameRange, keptForOthers, underConditions, underOneGuard } from "./arms.js";
import { lastingDirectives } from "./directives.js";

/** Undefined if some configuration needs an edit that would be wrong in another. `essential` code must be removed. */
export function mergeVariants(
  variants: readonly Variant[],
  essential: readonly Span[],
  read: (file: string) => string,
): Edit[] | undefined {
  const merged: Edit[] = [];
  const partial: { edit: Edit; guarded: Edit | undefined }[] = [];
  const isEssential = (edit: Edit): boolean =>
    essential.some((span) => span.file === edit.file && overlap(edit, { ...span, text: "" }));
  for (const edit of variants.flatMap(({ edits }) => edits)) {
    const source = read(edit.file);
    const core = coreOf(edit, source);
    const concerned = variants.filter((variant) => !variant.skips(core));
    const forms = concerned.flatMap((variant) => {
      const own = variant.edits.find((other) => sameRange(other, edit));
      return own ? { text: own.text, variant } : [];
    });
    const isEverywhere = forms.length === concerned.length;
    if (edit.removes && concerned.every(({ edits }) => edits.some((other) => other.removes && contains(other, core))))
      merged.push(edit);
    else if (edit.removes || (!isEverywhere && isEssential(edit)))
      partial.push({ edit, guarded: keptForOthers(edit, concerned, source) });
    else if (
      new Set(forms.map(({ text }) => text)).size === 1 &&
      (isEverywhere || /^pl_\w+$/.test(edit.text) || edit.isGuarded)
    )
      merged.push(edit);
    else {
      const isStatement = isEverywhere && source.slice(edit.start, edit.end).endsWith(";");
      const chosen = isStatement ? underConditions(forms, edit, source) : undefined;
      if (!chosen) return undefined;
      merged.push(chosen);
    }
  }
  const needed = partial.filter(
    ({ edit }) => isEssential(edit) && !merged.some((other) => other.removes && contains(other, edit)),
  );
  const isOpen = (span: Span): boolean =>
    !merged.some((edit) => edit.file === span.file && overlap(edit, { ...span, text: "" }));
  if (needed.some(({ edit }) => !edit.removes) || essential.some(isOpen)) {
    // A declaration can only go if every use of it does.
    const kept = partial.every(({ guarded }) => guarded) ? partial : needed;
    if (kept.some(({ guarded }) => !guarded)) return undefined;
    merged.push(
      ...underOneGuard(
        kept.flatMap(({ guarded }) => guarded ?? []),
        read,
      ),
    );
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
