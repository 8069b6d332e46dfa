/** Puts the probes of `verify` into a source, as it was or as some edits leave it. */
import { applyEdits, Lines } from "../../../files/text.js";
import { movesData } from "../../../ir/routines.js";
import type { Anatomy, SourceRange, TextEdit } from "../../../types.js";
import { lineStart, nextLine, overlap } from "../../text/edits.js";
import { codeOf } from "../print/directives.js";

export type Probe = SourceRange &
  (
    | { readonly role: Anatomy["pieces"][number]["role"]; readonly mark: number }
    | { readonly role: "copy"; readonly group: number; readonly isMuted: boolean }
    | { readonly role: "target" | "byte-copy" | "pragma" }
  );

/** `depth` orders what is inserted at one point: closing text first, and then from the outside in. */
type Insertion = TextEdit & { readonly depth: number };

const DEPTHS = { closing: 0, loop: 1, copy: 2, expression: 3 } as const;

const around = (start: number, end: number, depth: number, opening: string, closing: string): Insertion[] => [
  { start, end: start, text: opening, depth },
  { start: end, end, text: closing, depth: DEPTHS.closing - depth },
];

function closingParenthesis(code: string, opening: number): number {
  for (let [at, depth] = [opening, 0]; at < code.length; at++) {
    depth += code[at] === "(" ? 1 : code[at] === ")" ? -1 : 0;
    if (depth === 0) return at;
  }
  return code.length;
}

/** The calls in new code that take the place of a call of `oldName`, and the statements that lead up to them. */
function inNewCode(code: string, start: number, end: number, oldName: string, mark: number): Insertion[] {
  const own = code.slice(start, end);
  const isNew = (name: string): boolean =>
    movesData(name) || /^pl_(un)?pack$/.test(name) || name.replace(/_typed\d*$/, "") === oldName;
  const calls = [...own.matchAll(/\b(\w+)\s*\(/g)].filter(([, name = ""]) => isNew(name));
  const lead = /^\s*\{?\s*/.exec(own)?.[0].length ?? 0;
  const isPrepared = own[lead] !== "#" && own.slice(0, calls[0]?.index ?? 0).includes(";");
  return [
    ...(isPrepared ? [{ start: start + lead, end: start + lead, text: "plv_prepare(); ", depth: DEPTHS.loop }] : []),
    ...calls.flatMap(({ 0: head, index }) => {
      const last = closingParenthesis(code, start + index + head.length - 1);
      return around(start + index, last + 1, DEPTHS.expression, `PLV_CALL(${mark}, `, ")");
    }),
  ];
}

/** `headers` are the paths of the probe's two parts. */
export function probedText(
  original: string,
  edits: readonly TextEdit[],
  probes: readonly Probe[],
  headers: readonly [top: string, bottom: string],
): string {
  const text = applyEdits(original, edits);
  const code = codeOf(text);
  const moved = (offset: number, isEnd: boolean): number =>
    edits
      .filter((edit) => edit.end <= offset && !(isEnd && edit.start === offset))
      .reduce((at, edit) => at + edit.text.length - (edit.end - edit.start), offset);

  const insertionsFor = (probe: Probe): Insertion[] => {
    const isCall = probe.role === "call" || probe.role === "wait";
    // A statement whose first or last character is edited may not be one any more. A call that is renamed still is.
    const reaching = edits.filter((edit) =>
      isCall
        ? overlap(edit, { ...probe, text: "" }) && (edit.start < probe.start || edit.end > probe.end)
        : [probe.start, probe.end - 1].some((at) => edit.start <= at && at < edit.end),
    );
    const start = moved(Math.min(probe.start, ...reaching.map((edit) => edit.start)), false);
    const end = moved(Math.max(probe.end, ...reaching.map((edit) => edit.end)), true);
    if (reaching.length > 0) {
      if (!("mark" in probe) || probe.role === "loop") return [];
      const oldName = isCall ? (/^\w*/.exec(original.slice(probe.start, probe.end))?.[0] ?? "") : "";
      return probe.role === "wait" ? [] : inNewCode(code, start, end, oldName, probe.mark);
    }
    const newline = text[start] === "#" ? "\n" : " ";
    switch (probe.role) {
      case "call":
      case "wait":
        return around(start, end, DEPTHS.expression, `PLV_CALL(${probe.mark}, `, ")");
      case "loop":
      case "replaced":
        return around(start, end, DEPTHS.loop, `{ PLV_SCOPE(${probe.mark})${newline}`, " }");
      case "copy":
        return around(start, end, DEPTHS.copy, `{ PLV_COPY(${probe.group}, ${Number(probe.isMuted)})${newline}`, " }");
      case "target":
        return around(start, end, DEPTHS.expression, "PLV_STORE(", ")");
      case "byte-copy":
        return [{ start, end, text: "plv_copy", depth: DEPTHS.expression }];
      case "pragma":
        return [{ start, end, text: text.slice(start, end).replace(/[^\n]/g, ""), depth: DEPTHS.expression }];
    }
  };

  // A program that prints `__LINE__` should print what it did.
  const lines = new Lines(original);
  const renumbered = edits.flatMap((edit, at): Insertion[] => {
    const next =
      edit.end === lineStart(original, edit.end) && edit.end > edit.start ? edit.end : nextLine(original, edit.end);
    const start = moved(next, true);
    const isFree = code[start - 1] === "\n" && !/\\\s*$/.test(text.slice(Math.max(0, start - 3), start));
    const directive = `#line ${lines.positionOf(next).line}\n`;
    return isFree && next < (edits[at + 1]?.start ?? original.length)
      ? [{ start, end: start, text: directive, depth: DEPTHS.closing }]
      : [];
  });
  const insertions = [...probes.flatMap(insertionsFor), ...renumbered].sort(
    (a, b) => a.start - b.start || a.depth - b.depth,
  );
  const [top, bottom] = headers.map((header) => `#include "${header}"\n`);
  return `${top}#line 1\n${applyEdits(text, insertions)}\n\n${bottom}`;
}
