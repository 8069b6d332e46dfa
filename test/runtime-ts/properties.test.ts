import { afterAll, describe, expect, test } from "vitest";
import { compilerStatus, setCompileThreshold } from "../../src/runtime/ts/index.js";
import { datatypeMatchesTypeMap } from "./datatype-properties.js";
import { copyEachMatchesLoop, copyLoopMatchesLoop, rowCopiesMatchLoop } from "./loop-properties.js";
import { forSeeds } from "./random.js";

afterAll(() => setCompileThreshold());

describe.each([
  { kernels: "fixed", threshold: Infinity },
  { kernels: "compiled", threshold: 0 },
])("on $kernels kernels", ({ threshold }) => {
  test.each([
    { name: "datatypes move the bytes of their type map", property: datatypeMatchesTypeMap, cases: 300 },
    { name: "copyLoop equals its loop", property: copyLoopMatchesLoop, cases: 600 },
    { name: "row copies equal their loop", property: rowCopiesMatchLoop, cases: 300 },
    { name: "copyEach equals its loop", property: copyEachMatchesLoop, cases: 300 },
  ])("$name", ({ property, cases }) => {
    setCompileThreshold(threshold);
    const before = compilerStatus().compiled;
    forSeeds(cases, property);
    expect(compilerStatus().compiled > before).toBe(threshold === 0);
  });
});

test("copyLoop equals a small loop", () => {
  forSeeds(3000, (random) => copyLoopMatchesLoop(random, true));
});
