import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { setCompileThreshold } from "../../src/runtime/ts/index.js";
import { analyse, rewritten, typeErrors } from "./project.js";
import { resultOf } from "./run.js";

const CASES = path.join(import.meta.dirname, "../conformance/ts");

const sources = Object.fromEntries(
  readdirSync(CASES, { recursive: true, encoding: "utf8" })
    .filter((name) => /\.[jt]s$/.test(name))
    .map((name) => [name, readFileSync(path.join(CASES, name), "utf8")]),
);
const analysis = analyse(sources);
const results = { ...sources, ...rewritten(analysis) };
const cases = Object.entries(sources).filter(([name]) => path.dirname(name) !== ".");

describe("the conformance cases", () => {
  test.each(cases)("%s", async (name, source) => {
    const [before, after = ""] = [await resultOf(name, source), results[name]];
    for (const threshold of [Infinity, 0]) {
      setCompileThreshold(threshold);
      expect(await resultOf(name, after)).toBe(before);
    }
    const [, expectation] = /expect: (\S+)/.exec(source) ?? [];
    expect(["same", "no-loops"]).toContain(expectation);
    if (expectation === "no-loops") expect(after).not.toMatch(/\b(for|while)\s*\(/);
  });

  test("pass the compiler after the rewrite", () => {
    const typed = Object.fromEntries(Object.entries(results).filter(([name]) => name.endsWith(".ts")));
    expect(Object.values(typeErrors(typed)).flat()).toEqual([]);
  });

  test("are not changed by a second rewrite", () => {
    expect(analysis.problems).toEqual([]);
    expect(rewritten(analyse(results))).toEqual({});
  });
});
