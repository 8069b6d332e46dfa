// Switches off each proof obligation in turn. The generated programs have to notice.
import { beforeEach, expect, test, vi } from "vitest";
import { Choices } from "./choices.js";
import { check } from "./fuzz.js";
import { type Program, writeProgram } from "./programs.js";

const { broken, switchable } = vi.hoisted(() => {
  const broken = new Set<string>();
  type Obligation = (...args: unknown[]) => unknown;
  /** `waived` gives what the obligation says when it finds nothing in the way. */
  const switchable = (waived: Record<string, Obligation>) => async (load: () => Promise<unknown>) => {
    const module = (await load()) as Record<string, Obligation>;
    const switches = Object.entries(waived).map(([name, waive]) => {
      const prove = module[name];
      if (!prove) throw new Error(`${name} has been renamed or moved`);
      return [name, (...args: unknown[]) => (broken.has(name) ? waive : prove)(...args)];
    });
    return { ...module, ...Object.fromEntries(switches) };
  };
  return { broken, switchable };
});

vi.mock("../../../src/lang/ts/analysis/apart.js", switchable({ inputsUnwritten: () => [] }));
vi.mock("../../../src/lang/ts/analysis/early-reads.js", switchable({ earlyReadsSucceed: () => [] }));
vi.mock("../../../src/lang/ts/analysis/endless.js", switchable({ boundsMet: () => [] }));
vi.mock("../../../src/lang/ts/analysis/evaluated-once.js", switchable({ gettersIn: () => [], canThrow: () => false }));
vi.mock("../../../src/lang/ts/analysis/guards.js", switchable({ guardsOf: () => ({ guards: [], facts: [] }) }));
vi.mock("../../../src/lang/ts/analysis/nothing-cancels.js", switchable({ checkNothingCancels: () => undefined }));
vi.mock("../../../src/lang/ts/analysis/ordinary-arrays.js", switchable({ ordinaryArrays: () => [] }));
vi.mock(
  "../../../src/lang/ts/analysis/same-subscripts.js",
  switchable({ sameSubscripts: (_, call) => ({ call, facts: [], assumptions: [] }) }),
);
vi.mock("../../../src/lang/ts/analysis/undisturbed.js", switchable({ isUndisturbed: () => true }));
vi.mock("../../../src/lang/ts/read/modules.js", switchable({ shippedAt: () => undefined }));
vi.mock("../../../src/lang/ts/read/variables.js", switchable({ laterReader: () => undefined }));

beforeEach(() => broken.clear());

const BATCH = 6;
const MAX_PROGRAMS = 120;

async function firstWrong(hazard: string): Promise<Program | undefined> {
  for (let seed = 0; seed < MAX_PROGRAMS; seed += BATCH) {
    const programs = Array.from({ length: BATCH }, (_, i) => writeProgram(Choices.seeded(seed + i), hazard));
    const wrong = (await check(programs, { inspects: false })).find(
      ({ fault }) => fault?.kind === "wrong safe rewrite",
    );
    if (wrong) return wrong.program;
  }
  return undefined;
}

test.for<[string, string]>([
  ["inputsUnwritten", "writes its bounds through a view"],
  ["boundsMet", "steps over its bound"],
  ["canThrow", "steps over its bound"],
  ["earlyReadsSucceed", "a read ahead that throws"],
  ["gettersIn", "getter"],
  ["guardsOf", "missing object"],
  ["checkNothingCancels", "missing object that cancels"],
  ["ordinaryArrays", "not a DataView"],
  ["sameSubscripts", "a step that rounds"],
  ["isUndisturbed", "write in flight"],
  ["shippedAt", "shipped as text"],
  ["laterReader", "counter read afterwards"],
])("without %s, a program with the hazard '%s' goes wrong", async ([obligation, hazard]) => {
  broken.add(obligation);
  const wrong = await firstWrong(hazard);
  broken.clear();
  if (!wrong) throw new Error(`none of ${MAX_PROGRAMS} programs goes wrong`);
  const [proved] = await check([wrong], { inspects: false });
  expect(proved).toMatchObject({ fault: undefined });
});
