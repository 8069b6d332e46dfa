import { afterAll, expect, test } from "vitest";
import { Choices } from "../ts/choices.js";
import { DEVIOUS, DEVIOUS_ALONE } from "./devious/index.js";
import { describeFault, Fuzzer, isConverted } from "./fuzz.js";
import type { HazardName } from "./hazards.js";
import { generate } from "./programs.js";

const fuzzer = new Fuzzer();
afterAll(() => fuzzer.close());

test("generated functions give the same results after a rewrite, and most plain ones convert", async () => {
  const programs = Array.from({ length: 200 }, (_, seed) => generate(Choices.seeded(seed)));
  const outcomes = [
    ...(await fuzzer.try(programs.slice(0, 100), ["runtime", "mpi"])),
    ...(await fuzzer.try(programs.slice(100), ["mpi-cached"])),
  ];
  // To shrink one: npm run fuzz:c -- 1 SEED
  expect(outcomes.flatMap((each, seed) => (each.fault ? [`seed ${seed}: ${describeFault(each)}`] : []))).toEqual([]);
  const plain = outcomes.filter(({ program }) => !program.hazard);
  expect(plain.length).toBeGreaterThan(70);
  expect(plain.filter(isConverted).length / plain.length).toBeGreaterThanOrEqual(0.8);
});

test("devious functions give the same results after a rewrite", async () => {
  const names = [...DEVIOUS.keys()];
  const outcomes = await fuzzer.try([...DEVIOUS.values()], ["runtime", "mpi-cached"]);
  expect(outcomes.flatMap((each, at) => (each.fault ? [`${names[at]}: ${describeFault(each)}`] : []))).toEqual([]);
  expect(outcomes.filter(isConverted).length).toBeGreaterThan(names.length / 4);
});

test.for<[HazardName, number]>([
  ["changed constants", 0.5],
  ["hidden alias", 0],
  ["callback", 0],
])("generated functions with the hazard '%s' give the same results", async ([hazard, leastConverted]) => {
  const programs = Array.from({ length: 40 }, (_, seed) => generate(Choices.seeded(seed), [hazard]));
  const outcomes = await fuzzer.try(programs, ["runtime"], { once: true, apart: true });
  // To shrink one: npm run fuzz:c -- 1 SEED --hazard NAME
  expect(outcomes.flatMap((each, seed) => (each.fault ? [`seed ${seed}: ${describeFault(each)}`] : []))).toEqual([]);
  expect(outcomes.filter(isConverted).length / outcomes.length).toBeGreaterThanOrEqual(leastConverted);
});

test("a check does not order two macros when a test on an index empties a region in this build", async () => {
  const [outcome] = await fuzzer.try([generate(Choices.seeded(517541), ["changed constants"])], ["runtime"], {
    once: true,
    apart: true,
  });
  expect(outcome.findings).not.toEqual([]);
  expect(outcome.fault).toBeUndefined();
});

test("devious functions that involve a library give the same results, each in a project of its own", async () => {
  const names = [...DEVIOUS_ALONE.keys()];
  const outcomes = await fuzzer.try([...DEVIOUS_ALONE.values()], ["runtime", "mpi-cached"], {
    once: true,
    apart: true,
  });
  expect(outcomes.flatMap((each, at) => (each.fault ? [`${names[at]}: ${describeFault(each)}`] : []))).toEqual([]);
});
