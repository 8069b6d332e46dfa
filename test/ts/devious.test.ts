import path from "node:path";
import { describe, expect, test } from "vitest";
import { moduleOf } from "./devious/devious.js";
import { OBJECTS } from "./devious/objects.js";
import { SURROUNDINGS } from "./devious/surroundings.js";
import { VARIABLES } from "./devious/variables.js";
import { analyse, rewritten } from "./project.js";
import { resultOf } from "./run.js";

const programs = Object.entries({ ...OBJECTS, ...VARIABLES, ...SURROUNDINGS }).map(([name, program], i) => ({
  name,
  file: `${i}.${program.extension}`,
  text: moduleOf(program),
  converts: program.converts,
}));
const analysis = analyse(Object.fromEntries(programs.map(({ file, text }) => [file, text])));
const results = rewritten(analysis);

describe("programs that are written to mislead", () => {
  test.each(programs)("$name", async ({ file, text, converts }) => {
    const after = results[file] ?? text;
    expect(await resultOf(file, after), after).toBe(await resultOf(file, text));
    expect(after !== text, after).toBe(converts);
  });

  test("cause no internal error", () => {
    const crashed = analysis.findings.filter(({ reasons }) => reasons.some(({ code }) => code === "internal-error"));
    expect([...analysis.problems, ...crashed].map(({ file }) => path.basename(file))).toEqual([]);
  });
});
