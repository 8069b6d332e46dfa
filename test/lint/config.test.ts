import { readFileSync } from "node:fs";
import { Ajv } from "ajv";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { readConfig } from "../../src/driver/config.js";
import { SettingsError } from "../../src/files/json-file.js";
import { RULES } from "../../src/report/rules.js";
import { CLI, Project, REPOSITORY } from "../cli/project.js";
import { NEEDS_HEADER, SAFE, UNSAFE } from "../cli/sources.js";

describe("packlift.json through the CLI", () => {
  it("chooses the files, and its excludes hold even for a file that is named", () => {
    const config = JSON.stringify({ paths: ["src"], exclude: ["vendor/"] });
    const project = new Project({ "packlift.json": config, "src/a.c": SAFE, "src/vendor/b.c": SAFE, "old/c.c": SAFE });
    expect(project.findings().map(({ file }) => file)).toEqual(["src/a.c"]);
    expect(project.findings(".").map(({ file }) => file)).toEqual(["old/c.c", "src/a.c"]);
    const stderr = "src/vendor/b.c: note: excluded by packlift.json\n";
    expect(project.packlift("rewrite", "src/vendor/b.c")).toMatchObject({ status: 0, stderr });
    expect(project.read("src/vendor/b.c")).toBe(SAFE);
  });

  it("gives flags and the header's folder relative to itself, however it is saved", () => {
    const config =
      '\ufeff{\r\n// für MPI\r\n"includeDirs": ["inc"], "defines": ["CONVERT(x)=x"], "headerDir": "inc",\r\n}';
    const project = new Project({
      "packlift.json": Buffer.from(config, "utf16le"),
      "inc/fetch.h": "#define FETCH(x) CONVERT(x)\n",
      "src/halo.c": NEEDS_HEADER,
    });
    expect(project.findings("-DCONVERT(x)=2*x").filter(({ fix }) => fix !== "none")).toEqual([]);
    expect(project.run(process.execPath, [CLI, "rewrite"], { cwd: "src" }).status).toBe(0);
    expect(project.read("src/halo.c")).toContain("pl_send(");
    expect(project.list().filter((name) => name.endsWith("packlift.h"))).toEqual(["inc/packlift.h"]);
  });

  it("applies to the files below it, and gives way to the command line", () => {
    const project = new Project({
      "a.c": SAFE,
      "plain/packlift.json": '{ "target": "mpi" }',
      "plain/b.c": SAFE.replace("send_", "post_"),
    });
    expect(project.packlift("rewrite", "--diff", "--target", "runtime", "plain").stdout).toContain("pl_send(");
    project.packlift("rewrite");
    expect(project.read("a.c")).toContain("pl_send(");
    expect(project.read("plain/b.c")).toContain("MPI_Type_vector(");
  });

  it.each([
    ["off", 0, []],
    ["note", 0, ["note"]],
    ["error", 1, ["error"]],
  ])("can set a rule to %s", (level, expectedStatus, levels) => {
    const rules = { "manual-pack": level, "manual-unpack": "off" };
    const project = new Project({ "packlift.json": JSON.stringify({ rules }), "a.c": SAFE, "b.c": UNSAFE });
    const { status, stdout } = project.packlift("check");
    expect([...stdout.matchAll(/^\w\.c:5:3: (\w+)/gm)].map((match) => match[1])).toEqual(levels);
    expect(status).toBe(expectedStatus);
  });

  it("stops a rewrite if it has a mistake", () => {
    const project = new Project({ "packlift.json": '{\n"target": "MPI"\n}', "a.c": SAFE });
    const stderr = 'packlift.json:2: error: "target" must be one of "runtime", "mpi", not "MPI"\n';
    expect(project.packlift("rewrite")).toMatchObject({ status: 2, stderr });
    expect(project.read("a.c")).toBe(SAFE);
  });
});

describe("the reader of packlift.json", () => {
  function complaintAbout(text: string): string | undefined {
    try {
      readConfig("/project/packlift.json", { read: () => text, rootOf: () => "/project", cFilesUnder: () => [] });
      return undefined;
    } catch (error) {
      if (error instanceof SettingsError) return error.problem.message;
      throw error;
    }
  }

  it.each([
    ['{"excludes": []}', 'unknown key "excludes"; the keys are $schema, paths, exclude,'],
    ['{"__proto__": {}}', 'unknown key "__proto__"'],
    ['{"rules": {"manual_pack": "off"}}', 'unknown key "rules.manual_pack"'],
    ['{"paths": "src"}', '"paths" must be a list, not "src"'],
    ['{"defines": ["A", "-DB"]}', '"defines[1]" must be NAME or NAME=VALUE, not "-DB"'],
    ['{"staged": true, "staged": false}', '"staged" is set twice'],
    ['{"staged": true "cache": "none"}', "not valid JSON: comma expected"],
    ["[]", "the file must be an object, not a list"],
    ["[".repeat(100_000), "nested too deeply"],
  ])("names the mistake in case %#", (text, message) => {
    expect(complaintAbout(text)).toContain(message);
  });

  const schema = JSON.parse(readFileSync(`${REPOSITORY}packlift.schema.json`, "utf8")) as { properties: object };
  const word = fc.constantFrom<unknown>(
    "",
    "src",
    "N=3",
    "3",
    "mpi",
    "runtime",
    "none",
    "once",
    "checked",
    "off",
    "note",
    "warning",
    "error",
    true,
    1,
    null,
  );
  const value = fc.oneof(
    word,
    fc.array(word, { maxLength: 2 }),
    fc.dictionary(fc.constantFrom(...Object.keys(RULES), "x"), word, { maxKeys: 2 }),
  );
  const config = fc.dictionary(fc.constantFrom(...Object.keys(schema.properties), "x"), value, { maxKeys: 2 });

  it("accepts exactly what the schema does", () => {
    const isValid = new Ajv().compile(schema);
    const agree = fc.property(config, (each) => (complaintAbout(JSON.stringify(each)) === undefined) === isValid(each));
    fc.assert(agree, { seed: 1, numRuns: 5000 });
  });

  it("meets damaged text with a complaint and never with a crash", () => {
    const survives = fc.property(
      config,
      fc.nat(40),
      fc.nat(3),
      fc.string({ unit: "binary", maxLength: 3 }),
      (each, at, cut, noise) => {
        const text = JSON.stringify(each);
        expect(complaintAbout(text.slice(0, at) + noise + text.slice(at + cut)) ?? "").not.toMatch(
          /undefined|Cannot read/,
        );
      },
    );
    fc.assert(survives, { seed: 1, numRuns: 3000 });
  });
});
