import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { analyze, type Finding, type Report } from "../../src/index.js";
import { analyse, type Files, rewritten, ROOT } from "./project.js";

const scratch = mkdtempSync(path.join(tmpdir(), "packlift-scripts-"));
afterAll(() => rmSync(scratch, { recursive: true }));

function onDisk(files: Files): Promise<Report> {
  const cwd = mkdtempSync(path.join(scratch, "project-"));
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(path.dirname(path.join(cwd, name)), { recursive: true });
    writeFileSync(path.join(cwd, name), text);
  }
  return analyze([], { cwd });
}

const PICK = "function pick(a, b, n) {\n  for (let i = 0; i < n; i++) b[i] = a[2 * i];\n}\n";
const outcomes = (findings: readonly Finding[]): string[] =>
  findings.map(({ file, fix, reasons }) => [path.basename(file), fix, ...reasons.map(({ code }) => code)].join(" "));

describe("findings", () => {
  const analysis = analyse({
    "halo.ts": `export function swap(socket: WebSocket, grid: Float64Array, nx: number, ny: number, fd: number) {
  const edge = new Float64Array(2 * ny);
  for (let j = 0; j < ny; j++)
    for (let i = 0; i < 2; i++) edge[2 * j + i] = grid[j * nx + i];
  socket.send(edge.buffer);
  readSync(fd, edge);
  for (let j = 0; j < ny; j++) grid[j * nx] = edge[j];
}`,
  });
  const file = path.join(ROOT, "halo.ts");
  const [pack, unpack] = analysis.findings as [Finding, Finding];

  test("name the transfer and the layout", () => {
    expect(pack).toEqual({
      rule: "manual-pack",
      file,
      line: 3,
      column: 3,
      message: "grid is packed by hand into edge for socket.send",
      loops: [{ file, line: 3, endLine: 4 }],
      call: { name: "socket.send", file, line: 5 },
      layout: "vector(ny, 2, nx, float64)",
      fix: "safe",
      form: "direct",
      reasons: [],
      assumptions: [],
    });
    expect(unpack).toMatchObject({
      rule: "manual-unpack",
      call: { name: "readSync", line: 6 },
      layout: "vector(ny, 1, nx, float64)",
    });
  });

  test("are explained with the shared passes and a sample", () => {
    const { passes, sample } = analysis.explain(pack, { nx: 5, ny: 3 });
    expect(passes.at(0)?.name).toBe("built");
    expect(passes.at(-1)?.layout).toBe(pack.layout);
    expect(sample?.arrays).toEqual([{ name: "grid", shape: [3, 5] }]);
    expect(sample?.elements.map(({ index }) => index)).toEqual([0, 1, 5, 6, 10, 11]);
    expect(() => analysis.explain(pack, { nz: 1 })).toThrow(/nz.*n[xy], n[xy]/);
  });

  test("can be fixed one at a time", () => {
    const text = rewritten(analysis, (finding) => finding === unpack)["halo.ts"];
    expect(text?.match(/for \(|copyLoop\(/g)).toEqual(["for (", "for (", "copyLoop("]);
  });
});

describe("a project", () => {
  test("gives its types through the paths of its tsconfig.json", async () => {
    const { findings } = await onDisk({
      "tsconfig.json": '{ "compilerOptions": { "paths": { "@/*": ["./lib/*"] } } }',
      "lib/box.ts": "export class Box { reads = 0; get data() { this.reads++; return new Uint8Array(9); } }",
      "use.ts":
        'import type { Box } from "@/box";\nexport function f(box: Box, b: Uint8Array, n: number) { for (let i = 0; i < n; i++) b[i] = box.data[2 * i]; }',
    });
    expect(outcomes(findings)).toEqual(["use.ts none getter"]);
  });

  test("goes on past a file that does not parse, and knows which files can import", async () => {
    const { findings, problems } = await onDisk({
      "package.json": "{}",
      "broken.mjs": `${PICK} }{(`,
      "classic.js": PICK,
      "common.js": `${PICK}module.exports = pick;`,
      "view.tsx": `export const View = () => <p />;\n${PICK}`,
      "shipped.mjs": `export ${PICK.replace("pick", "kernel")}`,
      "shipper.mjs": 'import { kernel } from "./shipped.mjs";\nexport const text = kernel.toString();',
    });
    expect(outcomes(findings)).toEqual([
      "classic.js none cannot-import",
      "common.js safe",
      "shipped.mjs none cannot-import",
      "view.tsx safe",
    ]);
    expect(problems.map(({ file, message }) => `${path.basename(file)} ${message}`)).toEqual([
      expect.stringMatching(/^broken.mjs skipped, since line 4 does not parse/),
    ]);
  });

  test("is told how to add the runtime, unless it has it", async () => {
    const notes = async (manifest: object): Promise<string[]> => {
      const report = await onDisk({ "package.json": JSON.stringify(manifest), "a.mjs": PICK, "b.mjs": PICK });
      return report.rewrite(report.findings).problems.map(({ message }) => message);
    };
    expect(await notes({})).toEqual([expect.stringContaining("npm install packlift")]);
    expect(await notes({ dependencies: { packlift: "*" } })).toEqual([]);
  });

  test("keeps a nest whose inner loop is ignored", async () => {
    const inner = "// packlift-ignore\nfor (let j = 0; j < n; j++) b[i * n + j] = a[j * n + i];";
    const report = await onDisk({ "a.mjs": `export function f(a, b, n) {\nfor (let i = 0; i < n; i++)\n${inner}\n}` });
    expect([report.findings.length, report.ignored.length, report.unusedIgnores.length]).toEqual([0, 1, 0]);
  });

  test("takes the inner part of a very deep nest, and refuses a file that is too deep", () => {
    const nest = Array.from({ length: 12 }, (_, depth) => `for (let i${depth} = 0; i${depth} < n; i${depth}++)`).join(
      " ",
    );
    const { findings, problems } = analyse({
      "deep.ts": `export function f(a: Int8Array, b: Int8Array, n: number) { ${nest} b[i0] = a[2 * i11]; }`,
      "deeper.js": `${PICK}${"(".repeat(50_000)}1${")".repeat(50_000)}`,
      "fine.js": PICK,
    });
    expect(problems.map(({ message }) => message)).toEqual(["is nested too deeply to be analysed"]);
    expect(findings.map(({ file, fix }) => `${path.basename(file)} ${fix}`)).toEqual(["deep.ts safe", "fine.js safe"]);
  });
});
