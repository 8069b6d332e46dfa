// What the rewritten code looks like. After a deliberate change: npx vitest run test/c/emitted -u
import { readFileSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import type { AnalysisOptions } from "../../src/index.js";
import { scratchFolder } from "../support/mpi.js";
import { expectationsOf, layOut, rewrite } from "./cases.js";

const CASES = [
  "paper/border.c",
  "paper/cells_with_condition.c",
  "paper/index_list.c",
  "paper/struct_fields.c",
  "paper/two_faces_one_loop.c",
  "idioms/four_neighbours.c",
  "idioms/helpers_in_one_file.c",
  "beyond/alltoall_transpose.c",
  "beyond/pack_calls.c",
  "beyond/persistent_requests.c",
];

const scratch = scratchFolder("emitted");
afterAll(() => rmSync(scratch, { recursive: true }));

describe.for<[string, AnalysisOptions, string[]]>([
  ["runtime", { target: "runtime" }, CASES],
  ["mpi", { target: "mpi", cache: "none" }, CASES],
  [
    "mpi-once",
    { target: "mpi", cache: "once" },
    ["paper/border.c", "paper/multigrid_levels.c", "regressions/length_starts_as_zero.c"],
  ],
  ["mpi-checked", { target: "mpi", cache: "checked" }, ["paper/index_list.c", "paper/multigrid_levels.c"]],
])("%s", ([label, options, names]) => {
  test.for(names)("%s", async (name) => {
    const folder = layOut(scratch, name);
    await rewrite(folder, options, expectationsOf(name));
    const text = readFileSync(join(folder, basename(name)), "utf8");
    await expect(text).toMatchFileSnapshot(`__snapshots__/${label}/${basename(name)}`);
  });
});
