// The guards around the proofs: no answer means no fix, and only the code decides what a fix says.
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { afterAll, expect, test } from "vitest";
import type { AnalysisOptions } from "../../src/index.js";
import type { Obligation } from "../../src/prove/claim.js";
import { OBLIGATIONS } from "../../src/prove/forms.js";
import { NO_GROUNDS } from "../../src/prove/verdict.js";
import { scratchFolder } from "../support/mpi.js";
import { findingsOf } from "./analysed.js";
import { caseNames, expectationsOf, layOut, rewrite } from "./cases.js";

const scratch = scratchFolder("guards");
afterAll(() => rmSync(scratch, { recursive: true }));

const PACK = "for (int i = 0; i < n; i++) out[i] = a[i * nx];";
const SEND = "MPI_Send(out, n, MPI_DOUBLE, 1, 0, MPI_COMM_WORLD);";
const exchange = (body: string, name = "f"): string =>
  `void ${name}(double *a, int n, int nx) { double out[99]; MPI_Request r; ${body} }`;

const FORMS: [form: keyof typeof OBLIGATIONS, text: string, options: AnalysisOptions][] = [
  ["direct", exchange(`${PACK} ${SEND}`), {}],
  [
    "buffered",
    exchange(
      `${PACK} MPI_Isend(out, n, MPI_DOUBLE, 1, 0, MPI_COMM_WORLD, &r); a[0] = 0; MPI_Wait(&r, MPI_STATUS_IGNORE);`,
    ),
    {},
  ],
  [
    "staged",
    exchange(
      `for (int i = 0; i < n; i++) for (int j = 0; j < 9; j++) out[i * 9 + j] = a[j * nx + i]; a[0] = 0; ${SEND.replace(" n,", " 9 * n,")}`,
    ),
    { staged: true },
  ],
];

const NON_ANSWERS = [undefined, { kind: "needs", facts: [], grounds: NO_GROUNDS }];

test.for(FORMS)("with any one obligation unanswered there is no %s fix", async ([form, text, options]) => {
  expect(await findingsOf(text, options)).toMatchObject([{ fix: "safe", form }]);
  const list = OBLIGATIONS[form] as Record<string, Obligation>;
  expect(Object.keys(list).length).toBeGreaterThan(2);
  for (const [name, obligation] of Object.entries(list))
    for (const answer of NON_ANSWERS) {
      list[name] = (() => answer) as Obligation;
      const findings = await findingsOf(text, options).finally(() => (list[name] = obligation));
      expect(findings, name).toMatchObject([{ fix: "none" }]);
    }
});

test("an empty list of obligations proves nothing", async () => {
  const forms = OBLIGATIONS as Record<string, object>;
  const { direct } = OBLIGATIONS;
  forms.direct = {};
  expect(await findingsOf(exchange(`${PACK} ${SEND}`)).finally(() => (forms.direct = direct))).toMatchObject([
    { fix: "none" },
  ]);
});

const code = (text: string): string => text.replace(/\/\*[^]*?\*\/|\s+/g, "");

test.for(caseNames().filter((name) => /^(paper|idioms)\/.*\.c$/.test(name)))(
  "comments and blank lines do not change the fix of %s",
  async (name) => {
    const rewritten = async (change: (text: string) => string): Promise<string> => {
      const folder = layOut(scratch, name);
      const file = join(folder, basename(name));
      writeFileSync(file, change(readFileSync(file, "utf8")));
      await rewrite(folder, {}, expectationsOf(name));
      return code(readFileSync(file, "utf8"));
    };
    const plain = await rewritten((text) => text);
    expect(plain).not.toBe(code(readFileSync(join(layOut(scratch, name), basename(name)), "utf8")));
    for (const length of [1, 700])
      expect(await rewritten((text) => `/* ${"x".repeat(length)} */\n${text.replace(/([;{])\n/g, "$1\n\n")}`)).toBe(
        plain,
      );
  },
);

test("a function that is over its budget keeps its findings, and says why", async () => {
  const helpers = Array.from({ length: 11 }, (_, depth) => `for (int k${depth} = 0; k${depth} < n; k${depth}++)`).join(
    " ",
  );
  const filler = `${helpers} { ${"nx++; ".repeat(4000)} }`;
  expect(await findingsOf(exchange(`${PACK} ${SEND} ${filler.repeat(5)}`))).toMatchObject([
    { rule: "manual-pack", fix: "none", loops: [{ line: 2 }], reasons: [{ code: "too-complex" }] },
  ]);
});

test("exchanges behind any number of separate #ifdefs are all found", async () => {
  const guarded = (text: string, number: number): string => `\n#ifdef OPTION_${number}\n${text}\n#endif\n`;
  const numbers = [0, 1, 2, 3, 4, 5, 6];
  const apart = numbers.map((number) => guarded(exchange(`${PACK} ${SEND}`, `f${number}`), number)).join("");
  const together = exchange(numbers.map((number) => guarded(`{ double out[99];\n${PACK}\n${SEND} }`, number)).join(""));
  for (const text of [apart, together])
    expect((await findingsOf(text)).map(({ fix }) => fix)).toEqual(numbers.map(() => "safe"));
});

test.for([
  [
    "a caller's literal",
    `static void post(double *a, int n, int nx, int width, double *out, MPI_Request *r) { LOOP MPI_Isend(out, n * width, MPI_DOUBLE, 1, 0, MPI_COMM_WORLD, r); }
    ${exchange("post(a, n, nx, 1, out, &r); MPI_Wait(&r, MPI_STATUS_IGNORE);")}`,
  ],
  ["a variable's first value", exchange(`int width = 1; LOOP ${SEND.replace(" n,", " n * width,")}`)],
])("%s stays a name in the layout", async ([, text = ""]) => {
  const loop = "for (int i = 0; i < n; i++) for (int j = 0; j < width; j++) out[i * width + j] = a[i * nx + j];";
  expect(await findingsOf(text.replace("LOOP", loop))).toMatchObject([
    { fix: "safe", form: "direct", layout: "vector(n, width, nx, double)" },
  ]);
});

test("a call that many comments follow is not searched for a body without end", async () => {
  const comments = "/* one */ // two // three\n".repeat(60);
  const text = `void note(int n)${comments};\n${exchange(`note(n); ${PACK} ${SEND}`)}`;
  expect(await findingsOf(text)).toMatchObject([{ fix: "safe" }]);
});
