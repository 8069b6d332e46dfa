/** Tells the comments that describe only what a rewrite removes. In doubt, a comment stays. */

import { applyEdits } from "../../../files/text.js";
import { type Edit, lineStart, nextLine, startsLine } from "../../text/edits.js";
import { codeOf } from "./directives.js";

const ABOUT_BUFFERS = /buf|\b(un)?pack|\bcop(y|ies|ied)|alloc|\bfree\b|\btemp|scratch/i;
const ABOUT_TRANSFERS = /send|sent|rec(ei)?v|exchang|communicat|transfer|wait|\bpost|MPI|TODO|FIXME|packlift/i;
const BUFFER_NAMES = /\w*buf\w*|\b(send|recv|receiv|communicat|exchang|MPI)\w*[ -]+(?=(and \w+ )?(\w+ )?buf)/gi;

/** A comment that argues or warns may still be needed, whatever it is about. */
const EXPLAINS = /\b(because|would|must|not|never|only|since|otherwise|bug|note|see)\b|n't|(\w+\W+){14}/i;

export const isAboutBuffers = (comment: string): boolean =>
  ABOUT_BUFFERS.test(comment) && !EXPLAINS.test(comment) && !ABOUT_TRANSFERS.test(comment.replace(BUFFER_NAMES, ""));

/** Code under a heading that the heading may be about too. */
const STILL_DESCRIBED = /buf|alloc|free|pack|cop|mem|\b(for|while)\b|[=*[]/i;

const ONE_COMMENT = /^[ \t]*(\/\/.*(?<!\\\s*)|\/\*(?:(?!\*\/).)*\*\/)[ \t]*\r?\n$/;

/**
 * Takes a comment on a line of its own along with the removed lines under it, if it is about buffers and is no heading for
 * code that stays. `edits` are tidied.
 */
export function withStaleHeadings(text: string, edits: readonly Edit[]): Edit[] {
  const lineBefore = (offset: number): string => text.slice(lineStart(text, Math.max(0, offset - 1)), offset);
  return edits.flatMap((edit, at) => {
    const start = lineStart(text, edit.start);
    const end = edit.end === lineStart(text, edit.end) ? edit.end : nextLine(text, edit.end);
    const takesLines = edit.removes && startsLine(text, edit.start) && text.slice(edit.end, end).trim() === "";
    const heading = takesLines ? lineBefore(start) : "";
    const from = start - heading.length;
    if (!ONE_COMMENT.test(heading) || !isAboutBuffers(heading) || from < (edits[at - 1]?.end ?? 0)) return edit;
    const rest =
      /^(?:(?![ \t]*(?:\r?\n|}|\/[/*]))[^\n]*\n)*/.exec(
        lineBefore(end).trim() === "" ? "" : text.slice(end, end + 2000),
      )?.[0] ?? "";
    const within = edits
      .filter((each) => each.start >= end && each.start < end + rest.length)
      .map((each) => ({ ...each, start: each.start - end, end: Math.min(each.end - end, rest.length) }));
    // One that speaks of a buffer, and not of packing, heads nothing beyond the next transfer.
    const parts = applyEdits(rest, within).split(/[^;]*\b(?:MPI|pl)_\w+\([^;]*;/);
    const headsSomething = STILL_DESCRIBED.test((/pack|cop/i.test(heading) ? parts : parts.slice(0, 1)).join());
    const isContinued =
      /^\s*(\/\/|\/?\*)|\\\s*$/.test(lineBefore(from)) || (from > 0 && codeOf(text)[from - 1] !== "\n");
    const isStale = !headsSomething && !isContinued;
    return isStale ? [{ file: edit.file, start: from, end: start, text: "", removes: true }, edit] : edit;
  });
}
