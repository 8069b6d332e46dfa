// A fix has to stay right when the user edits a macro afterwards.
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { scratchFolder } from "../support/mpi.js";
import { layOut, rewrite } from "./cases.js";
import { compileCase, compileHarness, runCase } from "./strict.js";

const library = "mpich";
const scratch = scratchFolder("edited-macros");
let harness: string[] = [];

beforeAll(async () => {
  harness = await compileHarness(scratch, library);
});
afterAll(() => rmSync(scratch, { recursive: true }));

type Values = Readonly<Record<string, number>>;

async function digestsAfterEdit(name: string, values: Values, isRewritten: boolean): Promise<readonly string[]> {
  const cwd = layOut(scratch, `frozen/${name}`);
  if (isRewritten) await rewrite(cwd, { target: "runtime" }, {});
  let text = readFileSync(join(cwd, name), "utf8");
  expect(text.includes("pl_")).toBe(isRewritten);
  for (const [macro, value] of Object.entries(values)) {
    const definition = new RegExp(`(#define ${macro} |\\b${macro} = )\\d+`);
    expect(text).toMatch(definition);
    text = text.replace(definition, (_, head: string) => head + String(value));
  }
  writeFileSync(join(cwd, name), text);
  const { program } = await compileCase(cwd, library, harness, []);
  return (await runCase({ library, program, cwd, ranks: 2, engine: "mpi" })).digests;
}

test.for<[string, Values]>([
  ["plain_width.c", { NG: 3 }],
  ["enumerated_sizes.c", { WIDTH: 3, PITCH: 7 }],
  ["lone_offset.c", { GHOST: 3, ROWS: 4 }],
  ["labels.c", { EAST: 7, WEST: 0, LEFT: 1, RIGHT: 0 }],
  ["count_beside_macro.c", { N: 6, SIZE: 36 }],
  ["member_array.c", { NVAR: 5 }],
  ["backwards_over_one_layer.c", { width: 2 }],
  ["count_is_no_row_length.c", { depth: 3, sent: 3 }],
])("%s gives the same results with %j", async ([name, values]) => {
  expect(await digestsAfterEdit(name, values, true)).toEqual(await digestsAfterEdit(name, values, false));
});

test.for<[string, Values, string]>([
  ["literal_beside_macro.c", { NVAR: 4 }, "NVAR == 3"],
  ["count_beside_macro.c", { SIZE: 60 }, "SIZE == N * N"],
])("%s stops with %j, which breaks the original", async ([name, values, check]) => {
  await expect(digestsAfterEdit(name, values, true)).rejects.toThrow(check);
});

test("a check names a constant variable, and not its value", async () => {
  const cwd = layOut(scratch, "frozen/check_names_constant.c");
  await rewrite(cwd, { target: "runtime" }, {});
  expect(readFileSync(join(cwd, "check_names_constant.c"), "utf8")).toContain("pitch >= row");
});
