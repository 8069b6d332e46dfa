/** Lets clang-format lay out the new code, if the project has a style for it and the program is installed. */
import { spawnSync } from "node:child_process";
import path from "node:path";
import { foldersUpFrom } from "../../files/paths.js";
import { applyEdits } from "../../files/text.js";
import type { TextEdit } from "../../types.js";
import { type Workspace, textOrEmpty } from "../../workspace.js";

const STYLE_FILES = [".clang-format", "_clang-format"];
const TIME_LIMIT_MS = 20_000;
const REPLACEMENT = /<replacement offset='(\d+)' length='(\d+)'>(.*?)<\/replacement>/g;

/** Its changes of white space, by UTF-16 offsets. */
function whiteSpaceChanges(file: string, text: string, ranges: readonly { start: number; end: number }[]): TextEdit[] {
  const bytes = Buffer.from(text);
  const inBytes = (offset: number): number => Buffer.byteLength(text.slice(0, offset));
  const limits = ranges.flatMap(({ start, end }) => [
    `--offset=${inBytes(start)}`,
    `--length=${inBytes(end) - inBytes(start)}`,
  ]);
  const flags = ["--style=file", `--assume-filename=${file}`, "--output-replacements-xml", ...limits];
  const { status, stdout } = spawnSync("clang-format", flags, {
    input: bytes,
    encoding: "utf8",
    timeout: TIME_LIMIT_MS,
  });
  return [...(status === 0 ? stdout : "").matchAll(REPLACEMENT)].flatMap(([, offset, length, escaped = ""]) => {
    const [start = 0, end = 0] = [0, Number(length)].map(
      (more) => bytes.subarray(0, Number(offset) + more).toString().length,
    );
    const by = escaped.replace(/&#(\d+);/g, (_, code: string) => String.fromCharCode(Number(code)));
    return (by + text.slice(start, end)).trim() === "" ? { start, end, text: by } : [];
  });
}

/** `edits` are sorted. Only white space inside their own text changes. */
export function inProjectStyle(
  file: string,
  before: string,
  edits: readonly TextEdit[],
  workspace: Workspace,
): readonly TextEdit[] {
  const hasStyle = foldersUpFrom(path.dirname(file)).some((folder) =>
    STYLE_FILES.some((name) => textOrEmpty(workspace, path.join(folder, name)) !== ""),
  );
  if (!hasStyle) return edits;
  let growth = 0;
  const placed = edits.map((edit) => {
    const start = edit.start + growth;
    growth += edit.text.length - (edit.end - edit.start);
    return { edit, start, end: start + edit.text.length };
  });
  const calls = placed.filter(({ edit }) => edit.text.includes("("));
  const changes = calls.length > 0 ? whiteSpaceChanges(file, applyEdits(before, edits), calls) : [];
  return placed.map(({ edit, start, end }) => {
    const own = changes
      .filter((change) => change.start > start && change.end < end)
      .map((change) => ({ ...change, start: change.start - start, end: change.end - start }));
    return { ...edit, text: applyEdits(edit.text, own) };
  });
}
