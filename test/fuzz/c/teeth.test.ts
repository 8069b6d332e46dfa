// Switches off each proof obligation in turn. The generated programs have to notice.
import { afterAll, beforeEach, expect, test, vi } from "vitest";
import type { Finding } from "../../../src/index.js";
import type { Obligation } from "../../../src/prove/claim.js";
import { OBLIGATIONS } from "../../../src/prove/forms.js";
import { PROVED } from "../../../src/prove/verdict.js";
import { plus } from "../../../src/symbolic/poly.js";
import { Choices } from "../ts/choices.js";
import { Fuzzer, type Outcome } from "./fuzz.js";
import type { HazardName } from "./hazards.js";
import { generate, type Program } from "./programs.js";

const broken = vi.hoisted(() => new Set<string>());

const obligations = OBLIGATIONS.direct as Record<string, Obligation>;
for (const [name, obligation] of Object.entries(obligations))
  obligations[name] = (...given) => (broken.has(name) ? PROVED : obligation(...given));

vi.mock("../../../src/validate/plans.js", async (load) => {
  const module = await load<typeof import("../../../src/validate/plans.js")>();
  const validatePlans: typeof module.validatePlans = (...given) =>
    broken.has("validate") ? undefined : module.validatePlans(...given);
  return { validatePlans };
});
vi.mock("../../../src/layout/passes/to-vector.js", async (load) => {
  const module = await load<typeof import("../../../src/layout/passes/to-vector.js")>();
  const toVector: typeof module.toVector = (layout, context) => {
    const made = module.toVector(layout, context);
    return broken.has("toVector") && made?.kind === "vector" ? { ...made, stride: plus(made.stride, 1) } : made;
  };
  return { ...module, toVector };
});

const fuzzer = new Fuzzer();
beforeEach(() => broken.clear());
afterAll(() => fuzzer.close());

const programsWith = (hazard: HazardName, length = 16): Program[] =>
  Array.from({ length }, (_, seed) => generate(Choices.seeded(seed), [hazard]));

async function wrongResults(programs: readonly Program[]): Promise<Outcome[]> {
  return (await fuzzer.try(programs, ["mpi"], { once: true })).filter(({ fault }) => fault?.kind === "wrong result");
}

test.for<[string, HazardName]>([
  ["bufferUnread", "buffer read"],
  ["dataUntouched", "write in flight"],
  ["inputsSteady", "changed list"],
  ["receivedOnce", "repeated target"],
  ["messageFills", "no neighbour"],
  ["bufferKept", "buffer written"],
  ["pointersFollowed", "hidden alias"],
  ["callbacksQuiet", "callback"],
  ["singleThread", "private buffer"],
  ["transfersApart", "overlap"],
])("without %s, a program with the hazard '%s' goes wrong", async ([obligation, hazard]) => {
  broken.add(obligation);
  const wrong = await wrongResults(programsWith(hazard));
  broken.clear();
  // A program that is rewritten in the same way with the obligation says nothing about it.
  const proved = await fuzzer.findings(
    wrong.map(({ program }) => program),
    "mpi",
  );
  const safeCount = (findings: readonly Finding[] = []): number => findings.filter(({ fix }) => fix === "safe").length;
  expect(wrong.filter(({ findings }, at) => safeCount(findings) > safeCount(proved[at])).length).toBeGreaterThan(0);
});

test("without validate, a faulty pass goes unnoticed", async () => {
  const programs = programsWith("counter read", 8);
  broken.add("toVector");
  const kinds = (await fuzzer.try(programs, ["mpi"])).flatMap(({ fault }) => fault?.kind ?? []);
  expect(new Set(kinds)).toEqual(new Set(["internal error"]));
  broken.add("validate");
  expect((await wrongResults(programs)).length).toBeGreaterThan(0);
});

test("a wrong result shrinks to a shorter program with the same fault", async () => {
  broken.add("messageFills");
  const [wrong] = await wrongResults(programsWith("no neighbour", 4));
  if (!wrong) throw new Error("there is nothing to shrink");
  const { program, fault } = await fuzzer.shrink(wrong, 1);
  expect(fault?.kind).toBe("wrong result");
  expect(program.text.length).toBeLessThan(wrong.program.text.length);
});
