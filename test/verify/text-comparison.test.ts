import { expect, test } from "vitest";
import { SteadyText } from "../../src/verify/text-comparison.js";

const original = new SteadyText(
  [
    "rank 0: step 1 residual 1.5e-03 in 0.21\nrank 1: step 1 residual 2.5e-03 in 0.30\nelapsed 0.0\ndone\n",
    "rank 1: step 1 residual 2.5e-03 in 0.27\nrank 0: step 1 residual 1.5e-03 in 0.19\nelapsed 0.0\ndone\n",
  ],
  true,
);
const FIRST = "rank 0: step 1 residual 1.5e-03 in 9\n";

test.for([
  [`rank 1: step 1 residual 2.5e-03 in  10.5\n${FIRST}elapsed 0.1\ndone\n`, undefined],
  [
    `${FIRST}rank 1: step 1 residual 2.5e-04 in 1\nelapsed 0.0\ndone\n`,
    /^has "rank 1.*2.5e-04.*" for "rank 1.*2.5e-03/,
  ],
  [`${FIRST}rank 1: step 1 residual 2.5e-03 in 1\nelapsed 0.0\n`, /^lacks the line "done"/],
  [`${FIRST}rank 1: step 1 residual 2.5e-03 in 1\nelapsed 0.0\ndone\nfailed\n`, /^has the new line "failed"/],
] as const)("%j", ([text, difference]) => {
  expect(original.differenceIn(text)).toEqual(difference && expect.stringMatching(difference));
});

test("output that differs between runs in its words is not compared", () => {
  const varying = new SteadyText(["left wins\n", "right wins\n"]);
  expect([varying.isComparable, varying.differenceIn("a draw\n")]).toEqual([false, undefined]);
});

test("a simulation's own time hides no other number of its line, and none in a file", () => {
  const runs = ["time 0.5 mass 18\n", "time 0.5 mass 18\n"];
  expect(new SteadyText(runs, true).differenceIn("time 0.5 mass 0\n")).toContain("mass 0");
  expect(new SteadyText(runs).differenceIn("time 0.6 mass 18\n")).toContain("time 0.6");
});
