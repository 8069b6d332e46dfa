// Switches off each proof obligation in turn. The generated programs have to notice.
import { afterAll, beforeEach, expect, test, vi } from "vitest";
import type { Finding } from "../../../src/index.js";
import { plus } from "../../../src/symbolic/poly.js";
import { Choices } from "../ts/choices.js";
import { Fuzzer, type Outcome } from "./fuzz.js";
import type { HazardName } from "./hazards.js";
import { generate, type Program } from "./programs.js";

const { broken, switchable } = vi.hoisted(() => {
  const broken = new Set<string>();
  const switchable = (name: string) => async (load: () => Promise<unknown>) => {
    const module = (await load()) as Record<string, (...args: unknown[]) => void>;
    const prove = module[name];
    if (!prove) throw new Error(`${name} has been renamed or moved`);
    return { ...module, [name]: (...args: unknown[]) => (broken.has(name) ? undefined : prove(...args)) };
  };
  return { broken, switchable };
});

vi.mock("../../../src/prove/buffer-unread.js", switchable("proveBufferUnread"));
vi.mock("../../../src/prove/data-untouched.js", switchable("proveDataUntouched"));
vi.mock("../../../src/prove/inputs-steady.js", switchable("proveInputsSteady"));
vi.mock("../../../src/prove/layout-matches.js", switchable("proveLayoutMatches"));
vi.mock("../../../src/prove/receive-once.js", switchable("proveReceivedOnce"));
vi.mock("../../../src/prove/same-message.js", switchable("proveSameMessage"));
vi.mock("../../../src/prove/single-thread.js", switchable("proveSingleThread"));
vi.mock("../../../src/prove/transfers-apart.js", switchable("proveTransfersApart"));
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
  return (await fuzzer.try(programs, ["mpi"])).filter(({ fault }) => fault?.kind === "wrong result");
}

test.for<[string, HazardName]>([
  ["proveBufferUnread", "buffer read"],
  ["proveDataUntouched", "write in flight"],
  ["proveInputsSteady", "changed list"],
  ["proveReceivedOnce", "repeated target"],
  ["proveSameMessage", "no neighbour"],
  ["proveSingleThread", "private buffer"],
  ["proveTransfersApart", "overlap"],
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

test("without proveLayoutMatches, a faulty pass goes unnoticed", async () => {
  const programs = programsWith("counter read", 8);
  broken.add("toVector");
  const kinds = (await fuzzer.try(programs, ["mpi"])).flatMap(({ fault }) => fault?.kind ?? []);
  expect(new Set(kinds)).toEqual(new Set(["internal error"]));
  broken.add("proveLayoutMatches");
  expect((await wrongResults(programs)).length).toBeGreaterThan(0);
});

test("a wrong result shrinks to a shorter program with the same fault", async () => {
  broken.add("proveSameMessage");
  const [wrong] = await wrongResults(programsWith("no neighbour", 4));
  if (!wrong) throw new Error("there is nothing to shrink");
  const { program, fault } = await fuzzer.shrink(wrong, 1);
  expect(fault?.kind).toBe("wrong result");
  expect(program.text.length).toBeLessThan(wrong.program.text.length);
});
