import { createRequire } from "node:module";
import Ajv from "ajv-draft-04";
import addFormats from "ajv-formats";
import { expect, it } from "vitest";
import { applyEdits, Lines } from "../../src/files/text.js";
import { CLI, Project } from "../cli/project.js";
import { NO_FIX, SAFE, TWO_SAFE, UNSAFE } from "../cli/sources.js";

const ODD_NAME = "src/50% a,b:c\n::error::#ü.c";

interface SarifResult {
  level: string;
  locations: { physicalLocation: { artifactLocation: { uri: string } } }[];
  fixes?: {
    description: { text: string };
    artifactChanges: {
      replacements: {
        deletedRegion: Record<"startLine" | "startColumn" | "endLine" | "endColumn", number>;
        insertedContent: { text: string };
      }[];
    }[];
  }[];
}

function sarifResults(output: string): SarifResult[] {
  const schema: object = createRequire(import.meta.url)("@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json");
  const ajv = new Ajv.default({ unicodeRegExp: false, strict: false });
  addFormats.default(ajv);
  const log = JSON.parse(output) as { runs: { results: SarifResult[] }[] };
  ajv.validate(schema, log);
  expect(ajv.errors).toBeNull();
  return log.runs.flatMap(({ results }) => results);
}

it("prints JSON with relative paths, and the summary apart from it", () => {
  const { status, stdout, stderr } = new Project({ "src/halo.c": SAFE }).packlift("check", "--format", "json");
  expect(JSON.parse(stdout)).toEqual({
    version: 1,
    findings: [
      {
        rule: "manual-pack",
        file: "src/halo.c",
        line: 5,
        column: 3,
        message: expect.any(String),
        loops: [{ file: "src/halo.c", line: 5, endLine: 5 }],
        call: { name: "MPI_Send", file: "src/halo.c", line: 6 },
        layout: "vector(ny, 1, nx, double)",
        fix: "safe",
        form: "direct",
        reasons: [],
        assumptions: expect.any(Array),
      },
    ],
  });
  expect(stderr).toMatch(/^1 finding in 1 file/);
  expect(status).toBe(1);
});

it("prints valid SARIF for every kind of result, and for a file that failed", () => {
  const project = new Project({ "a.c": UNSAFE, "b.c": NO_FIX, "c.c": "// packlift-ignore\n", [ODD_NAME]: SAFE });
  const { status, stdout } = project.packlift("check", "--format", "sarif", ".", "gone.c");
  const results = sarifResults(stdout).map(({ level, locations, fixes }) => [
    decodeURIComponent(locations[0]?.physicalLocation.artifactLocation.uri ?? ""),
    level,
    fixes?.[0]?.description.text,
  ]);
  expect(results).toEqual([
    ["a.c", "warning", expect.stringContaining("(unsafe: ")],
    ["b.c", "note", undefined],
    ["c.c", "note", undefined],
    [ODD_NAME, "warning", expect.stringContaining("Needs packlift.h")],
  ]);
  expect(stdout).toContain('"executionSuccessful": false');
  expect(status).toBe(2);
});

it("gives in SARIF the fix that rewrite makes", () => {
  const source = `/* 😀 */ ${SAFE}`.replaceAll("\n", "\r\n");
  const project = new Project({ "halo.c": source });
  const [result] = sarifResults(project.packlift("check", "--format", "sarif", "--target", "mpi").stdout);
  const lines = new Lines(source);
  const edits = result?.fixes?.[0]?.artifactChanges[0]?.replacements.map(({ deletedRegion, insertedContent }) => ({
    start: lines.startOf(deletedRegion.startLine) + deletedRegion.startColumn - 1,
    end: lines.startOf(deletedRegion.endLine) + deletedRegion.endColumn - 1,
    text: insertedContent.text,
  }));
  project.packlift("rewrite", "--target", "mpi");
  expect(project.read("halo.c")).toContain("MPI_Type_vector");
  expect(applyEdits(source, edits ?? [])).toBe(project.read("halo.c"));
});

it("prints one GitHub annotation a line, named from the top of the checkout", () => {
  const project = new Project({ [ODD_NAME]: SAFE, "src/b.c": NO_FIX });
  const args = [CLI, "check", "--format", "github"];
  const { stdout } = project.run(process.execPath, args, { cwd: "src", env: { GITHUB_WORKSPACE: project.root } });
  const annotations = stdout.trimEnd().split("\n");
  expect(annotations.map((line) => line.split("::")[1])).toEqual([
    "warning title=packlift (manual-pack),file=src/50%25 a%2Cb%3Ac%0A%3A%3Aerror%3A%3A#ü.c,line=5,endLine=5,col=3",
    "notice title=packlift (manual-pack),file=src/b.c,line=5,endLine=5,col=3",
  ]);
  expect(annotations[1]).toMatch(/%0Ano fix: .*\(line 6\)/);
});

it("gives GitLab fingerprints that differ for equal loops and survive moved lines", () => {
  const project = new Project({ [ODD_NAME]: TWO_SAFE });
  const report = (): { fingerprint: string }[] => JSON.parse(project.packlift("check", "--format", "gitlab").stdout);
  const before = report();
  expect(before[0]).toEqual({
    description: expect.stringContaining("layout: vector"),
    check_name: "manual-pack",
    fingerprint: expect.any(String),
    severity: "minor",
    location: { path: ODD_NAME, lines: { begin: 5, end: 5 } },
  });
  const fingerprints = before.map(({ fingerprint }) => fingerprint);
  expect(new Set(fingerprints).size).toBe(2);
  project.write(ODD_NAME, `\n\n${TWO_SAFE}`);
  expect(report().map(({ fingerprint }) => fingerprint)).toEqual(fingerprints);
});
