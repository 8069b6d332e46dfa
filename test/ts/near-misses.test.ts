import path from "node:path";
import { describe, expect, test } from "vitest";
import { analyse, rewritten } from "./project.js";

const PARAMETERS = "src: Float32Array, dst: Float32Array, list: Int32Array, n: number, p: number";
const inFunction = (body: string): string => `export async function work(${PARAMETERS}) {\n${body}\n}\n`;
const LOOP = "for (let i = 0; i < n; i++)";
const COPY = `${LOOP} dst[i] = src[2 * i];`;

/** What each body gives, as `fix code`. */
const OUTCOMES: Record<string, [body: string, outcome: string]> = {
  "a constant among the copies": [`${LOOP} { dst[2 * i] = src[i]; dst[2 * i + 1] = 255; }`, "none not-a-copy"],
  "arithmetic among the copies": [`${LOOP} { dst[2 * i] = src[i]; dst[2 * i + 1] = src[i] * 1; }`, "none not-a-copy"],
  "a value from the turn before": [
    `let last = src[0]; ${LOOP} { dst[i] = last; last = src[2 * i]; }`,
    "none not-a-copy",
  ],
  "an await": [`${LOOP} { dst[i] = src[2 * i]; await null; }`, "none loop-has-effects"],
  "a closure over the counter": [`let f; ${LOOP} { dst[i] = src[2 * i]; f = () => i; }`, "none loop-has-effects"],
  "a call in the test": ["for (let i = 0; i < list.indexOf(0); i++) dst[i] = src[2 * i];", "none loop-has-effects"],
  "a condition": [`${LOOP} if (list[i]) dst[i] = src[2 * i];`, "none loop-has-effects"],
  "a break": [`${LOOP} { if (i > p) break; dst[i] = src[2 * i]; }`, "none irregular-loop"],
  "a do loop": ["let i = 0; do dst[i] = src[2 * i]; while (++i < n);", "none irregular-loop"],
  "a set as the list": ["let k = 0; for (const i of new Set(list)) dst[k++] = src[i];", "none irregular-loop"],
  "a throw that ends a != loop": ["for (let i = 0; i != n; i++) dst.set(src.subarray(i, i + 9), 9 * i);", "safe"],
  "a throw that ends a != loop between two inputs": [
    "for (let i = p; i != n; i++) dst.set(src.subarray(i, i + 9), 9 * i);",
    "unsafe number-range",
  ],
  "a step that is the count of a loop which only a throw may end": [
    `let k = 0; ${LOOP} { for (let j = 0; j < n; j += p) dst.set(src.subarray(j, j + 9), k++); k += 5; }`,
    "unsafe number-range",
  ],
  "a list that is read backwards": ["for (let i = n - 1; i >= 0; i--) dst[i] = src[3 * list[i]];", "safe"],
  "a list that is walked by a fraction": [
    `const ratio = p / n; ${LOOP} dst[i] = src[list[(i + 3) * ratio]];`,
    "unsafe number-range",
  ],
  "every second array of a table": [`const rows = [src, src, src]; ${LOOP} dst[i] = rows[2 * i + 1][p];`, "safe"],
  "a remainder": [`${LOOP} dst[i] = src[(i * 3) % p];`, "none irregular-subscript"],
  "a square": [`${LOOP} dst[i] = src[i * i];`, "none irregular-subscript"],
  "a list entry that cancels": [
    `${LOOP} { const v = list[i]; dst[v] = src[v - v + 2 * i]; }`,
    "none irregular-subscript",
  ],
  "a getter": [`const box = { get data() { p++; return src; } }; ${LOOP} dst[i] = box.data[2 * i];`, "none getter"],
  "a bound in the target": ["for (let i = 0; i < dst[0]; i++) dst[i] = src[2 * i];", "none writes-own-input"],
  "a swap in place": [`${LOOP} { const a = src[2 * i], b = src[2 * i + 1]; src[2 * i] = b; src[2 * i + 1] = a; }`, ""],
  "a temporary read later": [`let at = 0; ${LOOP} { at = 2 * i; dst[i] = src[at]; } return at;`, "none counter-read"],
  "a counter read by a handler": [
    `let k = 0; try { ${LOOP} dst[k++] = src[2 * i]; } catch { return k; }`,
    "none counter-read",
  ],
  eval: [`${COPY} eval("n");`, "none cannot-edit"],
  "a function turned into text": [`function inner() { ${COPY} } return inner.toString();`, "none cannot-import"],
  "a function in a template": [
    `const inner = () => { ${COPY} }; const same = inner; return \`(\${same})()\`;`,
    "none cannot-import",
  ],
  "a function run in a page": [`page.evaluate(() => { ${COPY} });`, "none cannot-import"],
  "a bound in another typed array": [
    "for (let i = 0; i < list[0]; i++) dst[i] = src[2 * i];",
    "unsafe writes-own-input",
  ],
  "values read ahead of their writes": [
    `${LOOP} { const a = src[2 * i], b = src[2 * i + 1]; dst[2 * i] = b; dst[2 * i + 1] = a; }`,
    "unsafe writes-own-input",
  ],
  "a shift that may overflow": [`${LOOP} dst[i] = src[i << 2];`, "unsafe number-range"],
  "a fraction that rounds": [`const ratio = p / n; ${LOOP} dst[i] = src[(i + 3) * ratio];`, "unsafe number-range"],
  "a step of a tenth": [
    `let at = 0; ${LOOP} for (let j = 0; j < p; j++) dst[i * p + j] = src[j + (at += 0.1)];`,
    "unsafe number-range",
  ],
  "a row counter of a tenth": [
    `let at = 0; ${LOOP} { at += 0.1; for (let j = 0; j < 3; j++) dst[i * 3 + j] = src[j + at]; }`,
    "unsafe number-range",
  ],
  "a != loop over a row that may be missing": [
    "const rows = [{ src }]; for (let i = p; i != n; i++) dst[i] = rows[p].src[2 * i];",
    "unsafe number-range",
  ],
  "a shift of a fraction": ["for (let i = 0; i < n; i += 1.5) dst[i << 2] = src[i];", "none irregular-subscript"],
  "a factor that cancels": [`${LOOP} dst[i] = src[2 * i + list.length * 0];`, "none irregular-subscript"],
  "a counter that adds a tenth and a whole": [
    `let at = 0; ${LOOP} { dst[(at += 2)] = src[i]; at += 0.1; }`,
    "unsafe number-range",
  ],
  "an object that may be missing after a write": [
    `const rows = [{ src }]; ${LOOP} { dst[2 * i] = src[i]; dst[2 * i + 1] = rows[p].src[i]; }`,
    "unsafe unknown-array",
  ],
  "a fraction that multiplies a bracket": [
    `p /= 10; for (let i = 0; i < 20; i++) for (let c = 0; c < 3; c++) dst[(i + n) * p + c] = src[9 * i + c];`,
    "unsafe number-range",
  ],
  "a list of unknown kind": [
    "let k = 0; const slots = JSON.parse(''); for (const i of slots) dst[k++] = src[i];",
    "unsafe unknown-array",
  ],
  "a fraction that the call sums as the loop does": [
    `const ratio = p / n; let at = 0; ${LOOP} { dst[i] = src[at]; at += ratio; }`,
    "safe",
  ],
  "a bound in another array, and a new target": [
    "const out = new Float32Array(n); for (let i = 0; i < list[0]; i++) out[i] = src[2 * i];",
    "safe",
  ],
  "a getter that returns a field": [
    `class Box { own = src; get data() { return this.own; } } const box = new Box(); ${LOOP} dst[i] = box.data[2 * i];`,
    "safe",
  ],
  "a tiny fixed copy": ["for (let i = 0; i < 4; i++) for (let j = 0; j < 4; j++) dst[4 * i + j] = src[4 * j + i];", ""],
  "a short record inside another loop": [
    `${LOOP} { const at = list.indexOf(i); for (let c = 0; c < p; c++) dst[i * p + c] = src[at + c]; }`,
    "",
  ],
  "a record that is permuted inside another loop": [
    `${LOOP} { list.sort(); for (let c = 0; c < p; c++) dst[c] = src[list[c]]; }`,
    "",
  ],
  "a plain array as the target": [`const out: number[] = []; ${LOOP} out[i] = src[2 * i];`, ""],
  "arithmetic alone": [`${LOOP} dst[i] = src[2 * i] / 2;`, ""],
};

const GRID = "const grid = new Float32Array(n * p); const edge = new Float32Array(n);";
const PACK = `${LOOP} edge[i] = grid[i * p];`;

/** Whether the buffer goes. */
const SENDS: Record<string, [body: string, isDirect: boolean]> = {
  "a private source": [`${GRID} ${PACK} await comm.send(edge, 0);`, true],
  "a buffer that is refilled": [`${GRID} while (grid[0]++ < 3) { ${PACK} await comm.send(edge, 0); }`, true],
  "a send that is not awaited": [`${GRID} ${PACK} void comm.send(edge, 0);`, false],
  "a source that a closure can write": [
    `${GRID} setTimeout(() => grid.fill(0)); ${PACK} await comm.send(edge, 0);`,
    false,
  ],
  "a source that was given away": [`${GRID} console.log(grid); ${PACK} await comm.send(edge, 0);`, false],
  "a view of the source": [`${GRID} const row = grid.subarray(1); ${PACK} await comm.send(edge, 0);`, false],
  "a receive that is pending": [`${GRID} void comm.recv(grid); ${PACK} await comm.send(edge, 0);`, false],
  "a receive into the source": [`${GRID} const same = grid; ${PACK} await comm.sendrecv(edge, 0, same, 0);`, false],
  "a buffer that is read later": [`${GRID} ${PACK} await comm.send(edge, 0); return edge[0];`, false],
  "a buffer that keeps old values": [
    `${GRID} for (let m = n; m > 0; m--) { for (let i = 0; i < m; i++) edge[i] = grid[i * p]; await comm.send(edge, 0); }`,
    false,
  ],
  "an object that only looks like a communicator": [
    `${GRID} const other = { send: async (data: Float32Array) => data[0] }; ${PACK} await other.send(edge);`,
    false,
  ],
};

describe("near misses", () => {
  const names = Object.keys(OUTCOMES);
  const { findings, problems } = analyse(
    Object.fromEntries(Object.values(OUTCOMES).map(([body], i) => [`${i}.ts`, inFunction(body)])),
  );

  test.each(names)("%s", (name) => {
    const own = findings.filter(({ file }) => path.basename(file) === `${names.indexOf(name)}.ts`);
    expect(problems).toEqual([]);
    expect(own.flatMap(({ fix, reasons }) => [fix, ...new Set(reasons.map(({ code }) => code))]).join(" ")).toBe(
      OUTCOMES[name]?.[1],
    );
  });
});

describe("sending straight from the source", () => {
  const names = Object.keys(SENDS);
  const program = (body: string): string =>
    `import type { Communicator } from "packlift/comm";\n${inFunction(body).replace("(", "(comm: Communicator, ")}`;
  const files = Object.fromEntries(Object.values(SENDS).map(([body], i) => [`${i}.ts`, program(body)]));
  const results = rewritten(analyse(files));

  test.each(names)("%s", (name) => {
    expect(results[`${names.indexOf(name)}.ts`]).toContain(SENDS[name]?.[1] ? "gathered(" : "copyLoop(");
  });

  test("is left out with --staged", () => {
    expect(rewritten(analyse({ "0.ts": files["0.ts"] ?? "" }, { staged: true }))["0.ts"]).toContain(
      "await comm.send(edge, 0)",
    );
  });
});
