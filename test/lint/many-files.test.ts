import { expect, it } from "vitest";
import { analyze } from "../../src/index.js";
import { Project } from "../cli/project.js";
import { NEEDS_HEADER, SAFE } from "../cli/sources.js";

const named = (source: string, number: number): string => source.replace("send_column", `send_column_${number}`);

it("rewrites and explains the same from a report that kept only its findings", async () => {
  const files = [1, 2, 3].map((number) => [`part${number}.c`, named(NEEDS_HEADER, number)] as const);
  const project = new Project({ ...Object.fromEntries(files), "fetch.h": "#define FETCH(x) (x)\n" });
  const outcome = async (findingsOnly: boolean): Promise<unknown> => {
    const report = await analyze([], { cwd: project.root, findingsOnly });
    const { changes, fixed } = report.rewrite(report.findings);
    expect(fixed).toHaveLength(files.length);
    return [report.findings, changes, report.findings.map((finding) => report.explain(finding).passes)];
  };
  expect(await outcome(true)).toEqual(await outcome(false));
});

it("sees a caller in another file after many files that needed none", async () => {
  const count = 20;
  const files = Array.from({ length: count }, (_, number) => [`part${number + 10}.c`, named(SAFE, number)] as const);
  const project = new Project({
    ...Object.fromEntries(files),
    "send.c": SAFE.replace("double *u,", "double *u, double *v,").replace("  MPI_Send", "  v[1] = 0;\n  MPI_Send"),
  });
  const fixes = async (): Promise<string[]> =>
    (await analyze([], { cwd: project.root, findingsOnly: true })).findings.map(({ fix }) => fix);
  expect(await fixes()).toEqual(Array(count + 1).fill("safe"));
  project.write("use.c", "void use(double *u) { send_column(u, u, 4, 4, 0); }\n");
  expect(await fixes()).toEqual([...Array<string>(count).fill("safe"), "none"]);
});
