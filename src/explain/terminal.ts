import picocolors from "picocolors";
import { formatViolation, type TextStyle } from "../report/formats/text.js";
import type { Report } from "../report/report.js";
import { countOf, printable } from "../report/wording.js";
import type { Explanation, Finding, LayoutSample } from "../types.js";
import {
  type ArrayPicture,
  captionOf,
  legendOf,
  NO_PICTURE,
  picturesOf,
  type Plane,
  positionLabel,
  subscripted,
  type Tick,
} from "./picture.js";
import type { ExplainedFinding } from "./selection.js";

export interface Canvas {
  /** In characters. */
  readonly width: number;
  readonly color: boolean;
}

/** Lines of equal visible width, which colour codes do not count towards. */
interface Block {
  readonly width: number;
  readonly lines: readonly string[];
}

const MAX_ROWS = 24;
const MAX_PLANES = 12;
const MIN_COLUMNS = 8;
const PLANE_SPACING = "    ";
const INDENT = "  ";

function drawPlane({ title, columns, rows }: Plane, cellWidth: number, color: boolean): Block {
  const { bold, cyan, dim } = picocolors.createColors(color);
  const label = (tick: Tick): string => (tick === "gap" ? "…" : String(tick));
  const labelWidth = Math.max(...rows.map(({ tick }) => label(tick).length));
  const gridWidth = labelWidth + 2 + columns.length * cellWidth;
  const width = Math.max(gridWidth, title.length);
  const grid = [
    dim(" ".repeat(labelWidth + 2) + columns.map((tick) => label(tick).padStart(cellWidth)).join("")),
    dim(`${" ".repeat(labelWidth)} ┌${"─".repeat(columns.length * cellWidth)}`),
    ...rows.map(({ tick, cells }) => {
      const drawn = cells.map((cell) => {
        if (cell?.positions.length) return bold(cyan(positionLabel(cell).padStart(cellWidth)));
        return dim((cell ? "·" : "").padStart(cellWidth));
      });
      return dim(`${label(tick).padStart(labelWidth)} │`) + drawn.join("");
    }),
  ].map((line) => line + " ".repeat(width - gridWidth));
  return { width, lines: title ? [printable(title).padEnd(width), ...grid] : grid };
}

function sideBySide(blocks: readonly Block[], width: number): string[] {
  const widest = Math.max(...blocks.map((block) => block.width));
  const perRow = Math.max(1, Math.floor((width + PLANE_SPACING.length) / (widest + PLANE_SPACING.length)));
  const lines: string[] = [];
  for (let first = 0; first < blocks.length; first += perRow) {
    const row = blocks.slice(first, first + perRow);
    if (first > 0) lines.push("");
    row[0]?.lines.forEach((_, at) => lines.push(row.map((block) => block.lines[at]).join(PLANE_SPACING)));
  }
  return lines;
}

function drawArray({ name, shape, planes, hiddenPlanes }: ArrayPicture, cellWidth: number, canvas: Canvas): string[] {
  const blocks = planes.map((plane) => drawPlane(plane, cellWidth, canvas.color));
  return [
    "",
    picocolors.createColors(canvas.color).bold(printable(subscripted(name, shape))),
    ...sideBySide(blocks, canvas.width),
    ...(hiddenPlanes > 0 ? [`… and ${countOf(hiddenPlanes, "more plane")}`] : []),
  ];
}

/** A grid for each array, with the place in the message of each element that is in it. */
export function drawSample(sample: LayoutSample, finding: Pick<Finding, "rule">, canvas: Canvas): string[] {
  const lastColumns = sample.arrays.map(({ shape }) => (shape.length > 1 ? (shape.at(-1) ?? 1) - 1 : 0));
  // One more character for a space, and one for the mark of a repeat.
  const cellWidth = String(Math.max(sample.elements.length - 1, ...lastColumns)).length + 2;
  const columns = Math.max(MIN_COLUMNS, Math.floor((canvas.width - 8) / cellWidth));
  const pictures = picturesOf(sample, { columns, rows: MAX_ROWS, planes: MAX_PLANES });
  return [
    `${printable(captionOf(sample, finding))}. ${pictures.length > 0 ? legendOf(pictures) : ""}`,
    ...pictures.flatMap((picture) => drawArray(picture, cellWidth, canvas)),
  ].map((line) => line.trimEnd());
}

function listPasses(passes: Explanation["passes"], color: boolean): string[] {
  const { bold } = picocolors.createColors(color);
  return passes.flatMap(({ name, layout }) => [
    bold(`${name}:`),
    ...layout.split("\n").map((line) => INDENT + printable(line)),
  ]);
}

export function explainAsText(
  report: Report,
  explained: readonly ExplainedFinding[],
  style: TextStyle & Canvas & { readonly passes: boolean },
): string {
  if (explained.length === 0) return "No packing loops.\n";
  const canvas = { color: style.color, width: style.width - INDENT.length };
  const texts = explained.map(({ finding, passes, sample }) => {
    const sections = [
      style.passes ? listPasses(passes, style.color) : [],
      sample ? drawSample(sample, finding, canvas) : finding.layout === null ? [] : [NO_PICTURE],
    ];
    const body = sections.filter((lines) => lines.length > 0).flatMap((lines) => ["", ...lines]);
    return formatViolation(report, finding, style) + body.map((line) => `${line && INDENT + line}\n`).join("");
  });
  return texts.join("\n");
}
