// Draws the benchmark as SVG: a row for each case, a panel for each library, speed on a logarithmic axis.
const LABELS = 250;
const PANEL = 330;
const GAP = 30;
const ROW = 17;
const TOP = 74;
const TICKS = [1 / 16, 1 / 4, 1, 4, 16];
const OCTAVES = 5;
const RUNTIME = "#0b62a8";
const TYPES = "#c9600a";

const text = (x, y, content, attributes = "") => `<text x="${x}" y="${y}" ${attributes}>${content}</text>`;
const line = (x1, y1, x2, y2, stroke) => `<path d="M${x1} ${y1}L${x2} ${y2}" stroke="${stroke}"/>`;

const MARKS = {
  floor: { label: "floor: no packing", draw: (x, y) => line(x, y - 5, x, y + 5, "#666") },
  types: {
    label: "--target mpi",
    draw: (x, y) => `<circle cx="${x}" cy="${y}" r="3.5" fill="white" stroke="${TYPES}" stroke-width="1.5"/>`,
  },
  runtime: { label: "runtime", draw: (x, y) => `<circle cx="${x}" cy="${y}" r="4" fill="${RUNTIME}"/>` },
};

function panel({ title, times }, left, rows) {
  const octaves = (speed) => Math.max(-OCTAVES, Math.min(OCTAVES, Math.log2(speed)));
  const x = (speed) => Math.round(left + (PANEL * (octaves(speed) + OCTAVES)) / (2 * OCTAVES));
  const axis = TICKS.flatMap((tick) => [
    line(x(tick), TOP - 10, x(tick), rows.at(-1).y + 8, tick === 1 ? "#222" : "#ddd"),
    text(x(tick), TOP - 15, tick < 1 ? `1/${1 / tick}` : `${tick}×`, 'text-anchor="middle"'),
  ]);
  const marks = rows.flatMap(({ name, y, isHeading }) => {
    if (isHeading) return [];
    const at = (version) => x(times.get(name).hand / times.get(name)[version]);
    return [line(x(1), y, at("runtime"), y, RUNTIME), ...Object.entries(MARKS).map(([v, { draw }]) => draw(at(v), y))];
  });
  return [text(x(1), TOP - 32, title, 'text-anchor="middle" font-weight="bold"'), ...axis, ...marks];
}

export function plot({ groups, results }) {
  const rows = groups
    .flatMap(({ title, cases }) => [{ name: title, isHeading: true }, ...cases])
    .map((row, index) => ({ ...row, y: TOP + index * ROW }));
  const [width, height] = [LABELS + results.length * (PANEL + GAP), TOP + rows.length * ROW];
  const legend = Object.values(MARKS)
    .reverse()
    .flatMap(({ label, draw }, index) => [draw(LABELS + 120 * index, 16), text(LABELS + 120 * index + 10, 20, label)]);
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" font-family="sans-serif" font-size="12">`,
    `<rect width="${width}" height="${height}" fill="white"/>`,
    text(8, 20, "Speed relative to the hand loop", 'font-weight="bold"'),
    ...legend,
    ...rows.map(({ name, y, isHeading }) =>
      text(isHeading ? 8 : 18, y + 4, name, isHeading ? 'font-weight="bold"' : ""),
    ),
    ...results.flatMap((library, index) => panel(library, LABELS + index * (PANEL + GAP), rows)),
    "</svg>\n",
  ].join("\n");
}
