/** The pictures on the page, as SVG that needs no script. Pointing at an element names it. */
import { type Markup, markup } from "./html-markup.js";
import {
  type ArrayPicture,
  type Cell,
  coordinatesOf,
  type Plane,
  positionLabel,
  subscripted,
  type Tick,
} from "./picture.js";

const CELL_HEIGHT = 26;
const DIGIT_WIDTH = 7.5;
const VOLUME_SIZE = 340;
const MAX_CUBES = 4096;
const MAX_GRID_LINES = 32;

/** From blue for the first element to amber for the last; light enough for dark digits in either theme. */
function shade(position: number, count: number, lightness: number = 70): string {
  return `hsl(${Math.round(215 - (175 * position) / Math.max(1, count - 1))} 72% ${lightness}%)`;
}

function tooltip({ name, positions }: Cell): Markup {
  const order = positions.length > 0 ? ` is number ${positions.slice(0, 8).join(", ")}` : "";
  return markup`<title>${name}${order}</title>`;
}

export function planeView({ title, columns, rows }: Plane, count: number): Markup {
  const label = (tick: Tick): string => (tick === "gap" ? "…" : String(tick));
  const widthOf = (ticks: readonly Tick[]): number =>
    Math.max(...ticks.map((tick) => label(tick).length)) * DIGIT_WIDTH;
  const cellWidth = Math.max(CELL_HEIGHT, widthOf([count, ...columns]) + 10);
  const left = widthOf(rows.map(({ tick }) => tick)) + 10;
  const [width, height] = [left + columns.length * cellWidth, (rows.length + 1) * CELL_HEIGHT];

  const drawCell = (cell: Cell | undefined, x: number, y: number): Markup | undefined => {
    if (!cell) return undefined;
    const box = markup`x="${x + 1}" y="${y + 1}" width="${cellWidth - 2}" height="${CELL_HEIGHT - 2}" rx="3"`;
    const [first] = cell.positions;
    if (first === undefined) return markup`<rect class="idle" ${box}>${tooltip(cell)}</rect>`;
    const text = markup`<text x="${x + cellWidth / 2}" y="${y + CELL_HEIGHT / 2}">${positionLabel(cell)}</text>`;
    return markup`<g class="taken">${tooltip(cell)}<rect ${box} fill="${shade(first, count)}"/>${text}</g>`;
  };
  const header = columns.map(
    (tick, at) => markup`<text x="${left + (at + 0.5) * cellWidth}" y="${CELL_HEIGHT * 0.6}">${label(tick)}</text>`,
  );
  const body = rows.map(({ tick, cells }, row) => {
    const y = (row + 1) * CELL_HEIGHT;
    const drawn = cells.map((cell, at) => drawCell(cell, left + at * cellWidth, y));
    return markup`<text x="${left / 2 - 2}" y="${y + CELL_HEIGHT / 2}">${label(tick)}</text>${drawn}`;
  });
  return markup`<figure class="plane">${title && markup`<figcaption>${title}</figcaption>`}
<svg role="img" aria-label="2-D view" width="${width}" height="${height}">${header}${body}</svg></figure>`;
}

/** The first subscript runs into the page, the second down and the third to the right. */
type Point = readonly [depth: number, row: number, column: number];

/** The cubes that hold an element, from the back to the front. Inner dimensions share one cube. */
function cubesOf({ name, shape, positions }: ArrayPicture): { at: Point; cell: Cell }[] {
  const cubes = new Map<string, { at: Point; cell: { name: string; positions: number[] } }>();
  for (const [index, own] of positions) {
    const [depth = 0, row = 0, column = 0] = coordinatesOf(index, shape);
    const key = subscripted(name, [depth, row, column]);
    const cube = cubes.get(key) ?? { at: [depth, row, column], cell: { name: key, positions: [] } };
    cube.cell.positions.push(...own.slice(0, 8));
    cubes.set(key, cube);
  }
  return [...cubes.values()].sort(({ at: a }, { at: b }) => b[0] - a[0] || b[1] - a[1] || a[2] - b[2]);
}

export function volumeView(picture: ArrayPicture, count: number): Markup | undefined {
  const [depth, rows, columns] = picture.shape;
  if (depth === undefined || rows === undefined || columns === undefined) return undefined;
  const cubes = cubesOf(picture);
  if (cubes.length > MAX_CUBES) return markup`<p class="muted">Choose smaller sizes for a 3-D view.</p>`;

  const [slantX, slantY, margin] = [0.55, 0.4, 34];
  const unit = Math.min(38, VOLUME_SIZE / Math.max(columns + depth * slantX, rows + depth * slantY));
  const project = ([d, r, c]: Point): [number, number] => [
    Math.round((margin + (c + d * slantX) * unit) * 10) / 10,
    Math.round((margin / 2 + (r + (depth - d) * slantY) * unit) * 10) / 10,
  ];
  const trace = (...points: Point[]): string => `M${points.map(project).join("L")}`;
  const steps = (extent: number): number[] =>
    extent > MAX_GRID_LINES ? [0, extent] : Array.from({ length: extent + 1 }, (_, index) => index);

  const farWalls = [
    ...steps(depth).map((d) => trace([d, 0, 0], [d, rows, 0], [d, rows, columns])),
    ...steps(rows).map((r) => trace([0, r, 0], [depth, r, 0], [depth, r, columns])),
    ...steps(columns).map((c) => trace([depth, 0, c], [depth, rows, c], [0, rows, c])),
  ];
  const corners: Point[] = [
    [0, 0, 0],
    [0, rows, columns],
    [depth, 0, columns],
  ];
  const nearEdges = corners.map((corner) => trace([0, 0, columns], corner));
  const drawn = cubes.map(({ at: [d, r, c], cell }) => {
    const face = (lightness: number, ...points: Point[]): Markup =>
      markup`<path d="${trace(...points)}Z" fill="${shade(cell.positions[0] ?? 0, count, lightness)}"/>`;
    return markup`<g class="cube">${tooltip(cell)}${[
      face(80, [d, r, c], [d + 1, r, c], [d + 1, r, c + 1], [d, r, c + 1]),
      face(58, [d, r, c + 1], [d + 1, r, c + 1], [d + 1, r + 1, c + 1], [d, r + 1, c + 1]),
      face(70, [d, r, c], [d, r, c + 1], [d, r + 1, c + 1], [d, r + 1, c]),
    ]}</g>`;
  });
  const axis = (text: string, point: Point, dx: number, dy: number): Markup => {
    const [x, y] = project(point);
    return markup`<text x="${x + dx}" y="${y + dy}">${text}</text>`;
  };
  const axes = [
    axis("a ↗", [depth / 2, 0, 0], -18, -12),
    axis("b ↓", [0, rows / 2, 0], -18, 0),
    axis("c →", [0, rows, columns / 2], 0, 14),
  ];
  const [width, height] = [project([depth, 0, columns])[0] + 4, project([0, rows, 0])[1] + margin];
  return markup`<figure class="volume"><figcaption>${picture.name}[a][b][c]${picture.shape.length > 3 && "[…]"}</figcaption>
<svg role="img" aria-label="3-D view" width="${width}" height="${height}"><path class="walls" d="${farWalls}"/>${drawn}<path class="edges" d="${nearEdges}"/>${axes}</svg></figure>`;
}
