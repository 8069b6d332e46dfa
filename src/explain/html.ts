/** The explanation as one page that loads nothing and runs nothing. */
import path from "node:path";
import { RUNTIME_HEADER } from "../files/languages.js";
import { formatHunks } from "../files/patch.js";
import { lastLineOf, type Report } from "../report/report.js";
import { countOf, placeOf } from "../report/wording.js";
import type { FileChange, Finding, FixLevel, LayoutSample } from "../types.js";
import { type Markup, markup } from "./html-markup.js";
import { planeView, volumeView } from "./html-views.js";
import { captionOf, legendOf, NO_PICTURE, picturesOf, subscripted } from "./picture.js";
import type { ExplainedFinding } from "./selection.js";
import { pageOf } from "./html-style.js";

const LIMITS = { columns: 36, rows: 36, planes: 24 };
const BADGES: Readonly<Record<FixLevel, string>> = { safe: "safe fix", unsafe: "unsafe fix", none: "no fix" };
const DIFF_CLASSES: Readonly<Record<string, string>> = { "+": "added", "-": "removed", "@": "muted" };

function sourceView(report: Report, file: string, first: number, last: number): Markup {
  const rows = Array.from({ length: last - first + 1 }, (_, index) => {
    const line = first + index;
    return markup`<span>${String(line).padStart(String(last).length)}  ${report.linesOf(file).at(line)}</span>`;
  });
  return markup`<pre>${rows}</pre>`;
}

function sampleView(sample: LayoutSample, finding: Finding): Markup {
  const pictures = picturesOf(sample, LIMITS);
  const count = sample.elements.length;
  const arrays = pictures.map((picture) => {
    const hidden =
      picture.hiddenPlanes > 0 && markup`<p class="muted">and ${countOf(picture.hiddenPlanes, "more plane")}</p>`;
    const planes = picture.planes.map((plane) => planeView(plane, count));
    return markup`<h3>${subscripted(picture.name, picture.shape)}</h3>
<div class="views">${volumeView(picture, count)}<div class="views planes">${planes}${hidden}</div></div>`;
  });
  return markup`<p class="muted">${captionOf(sample, finding)}. ${pictures.length > 0 && legendOf(pictures)}</p>${arrays}`;
}

function conditionsView(report: Report, { fix, reasons, assumptions }: Finding, cwd: string): Markup {
  const obstacles = reasons.map(
    (
      reason,
    ) => markup`<p>${fix === "unsafe" && "Right only if "}${reason.message} <span class="muted">${placeOf(reason, cwd)} [${reason.code}]</span></p>
${sourceView(report, reason.file, reason.line, reason.line)}`,
  );
  const items = assumptions.map((assumption) => markup`<li>${assumption}</li>`);
  return markup`${reasons.length > 0 && markup`<h2>${fix === "none" ? "What is in the way" : "What the fix rests on"}</h2>${obstacles}`}
${items.length > 0 && markup`<h2>Assumptions</h2><ul>${items}</ul>`}`;
}

function changeView(change: FileChange, cwd: string): Markup {
  const name = placeOf(change, cwd);
  if (path.basename(change.file) === RUNTIME_HEADER) {
    return markup`<p class="muted">The fix also ${change.before === undefined ? "adds" : "updates"} <code>${name}</code>.</p>`;
  }
  const lines = formatHunks(change).trimEnd().split(/\r?\n/);
  const rows = lines.map((line) => markup`<span class="${DIFF_CLASSES[line.charAt(0)]}">${line}</span>`);
  return markup`<h3>${name}</h3><pre>${rows}</pre>`;
}

function findingView(report: Report, { finding, passes, sample }: ExplainedFinding, cwd: string): Markup {
  const changes = finding.fix === "none" ? [] : report.rewrite([finding]).changes;
  const steps = passes.map(({ name, layout }) => markup`<tr><th>${name}</th><td><code>${layout}</code></td></tr>`);
  return markup`<article>
<h1>${placeOf(finding, cwd)} <span class="badge ${finding.fix}">${BADGES[finding.fix]}</span></h1>
<p>${finding.message}</p>
${sourceView(report, finding.file, finding.line, lastLineOf(finding))}
${finding.layout !== null && markup`<h2>Layout</h2><p><code>${finding.layout}</code></p>`}
${sample ? sampleView(sample, finding) : finding.layout !== null && markup`<p class="muted">${NO_PICTURE}</p>`}
${conditionsView(report, finding, cwd)}
${steps.length > 0 && markup`<h2>Passes</h2><table>${steps}</table>`}
${changes.length > 0 && markup`<h2>Diff</h2>${changes.map((change) => changeView(change, cwd))}`}
</article>`;
}

export function explainAsHtml(report: Report, explained: readonly ExplainedFinding[], cwd: string): string {
  const articles = explained.map((each) => findingView(report, each, cwd));
  const files = new Set(explained.map(({ finding }) => placeOf({ file: finding.file }, cwd)));
  const body = articles.length > 0 ? markup`${articles}` : markup`<article><p>No packing loops.</p></article>`;
  return pageOf(["packlift", ...files].join(" · "), body);
}
