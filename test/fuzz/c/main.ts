/** The command `npm run fuzz:c`. With `--jobs`, copies of this process take the batches and report back. */
import { fork } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { Choices } from "../ts/choices.js";
import { asCase, describeFault, Fuzzer, isConverted, listing, type Mode, type Outcome } from "./fuzz.js";
import { type HazardName, HAZARDS } from "./hazards.js";
import { APART, BATCH_SIZE, generate, programOf } from "./programs.js";

const USAGE =
  "usage: npm run fuzz:c -- [count] [seed] [--jobs N] [--alternate] [--apart] [--converge N] [--hazard NAME] [--shrink N] [--save FOLDER]";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    jobs: { type: "string", default: "1" },
    alternate: { type: "boolean" },
    apart: { type: "boolean" },
    converge: { type: "string", default: "11" },
    hazard: { type: "string" },
    shrink: { type: "string", default: "3" },
    save: { type: "string" },
  },
});
const [count = 2000, seed = 0] = positionals.map(Number);
const [jobs, converge, shrink] = [Number(values.jobs), Number(values.converge), Number(values.shrink)];
if (![count, seed, jobs, converge, shrink].every(Number.isSafeInteger) || jobs < 1 || converge < 1 || seed < 0)
  throw new Error(USAGE);
const hazard = values.hazard as HazardName | undefined;
if (hazard && !Object.hasOwn(HAZARDS, hazard)) throw new Error(`The hazards are: ${Object.keys(HAZARDS).join(", ")}`);

/** What the totals need of an outcome, which is small enough to send between processes. */
interface Summary {
  readonly seed: number;
  readonly hazard?: HazardName;
  /** Absent if the program was converted. */
  readonly reason?: string;
  readonly faulty?: Outcome;
}

function modesFor(batch: number): Mode[] {
  if (!values.alternate) return ["runtime", batch % 2 ? "mpi-cached" : "mpi"];
  return [batch % 2 === 0 ? "runtime" : batch % 4 === 1 ? "mpi" : "mpi-cached"];
}

let ownFuzzer: Fuzzer | undefined;
const fuzzer = (): Fuzzer => (ownFuzzer ??= new Fuzzer());
process.on("exit", () => ownFuzzer?.close());

async function tryBatch(batch: number): Promise<Summary[]> {
  const seeds = Array.from({ length: BATCH_SIZE }, (_, at) => batch * BATCH_SIZE + at).filter(
    (each) => each >= seed && each < seed + count,
  );
  const programs = seeds.map((each) => (hazard ? generate(Choices.seeded(each), [hazard]) : programOf(each)));
  const apart = values.apart ?? APART.some((each) => each === programs[0]?.hazard);
  const outcomes = await fuzzer().try(programs, modesFor(batch), { once: batch % converge !== 0, apart });
  return outcomes.map((outcome, at) => ({
    seed: seeds[at] as number,
    hazard: outcome.program.hazard,
    reason: isConverted(outcome)
      ? undefined
      : (outcome.findings.find(({ fix }) => fix !== "safe")?.reasons[0]?.code ?? "no finding"),
    faulty: outcome.fault && { ...outcome, findings: [] },
  }));
}

interface Worker {
  try(batch: number): Promise<Summary[]>;
  stop(): void;
}

function startWorker(): Worker {
  const child = fork(fileURLToPath(import.meta.url), process.argv.slice(2), {
    env: { ...process.env, FUZZ_WORKER: "1" },
  });
  return {
    try: (batch) =>
      new Promise((resolve, reject) => {
        const fail = (): void => reject(new Error(`a worker ended during the seeds from ${batch * BATCH_SIZE}`));
        child
          .once("exit", fail)
          .once("message", (summaries: Summary[]) => (child.off("exit", fail), resolve(summaries)));
        child.send(batch);
      }),
    stop: () => void (child.connected && child.disconnect()),
  };
}

async function tryAll(): Promise<Summary[]> {
  const all: Summary[] = [];
  let next = Math.floor(seed / BATCH_SIZE);
  const work = async (worker: Worker): Promise<void> => {
    while (next * BATCH_SIZE < seed + count) {
      const summaries = await worker.try(next++);
      for (const each of summaries) if (each.faulty) console.log(`seed ${each.seed}: ${describeFault(each.faulty)}`);
      all.push(...summaries);
    }
    worker.stop();
  };
  await Promise.all(
    jobs === 1 ? [work({ try: tryBatch, stop: () => {} })] : Array.from({ length: jobs }, startWorker).map(work),
  );
  return all.sort((a, b) => a.seed - b.seed);
}

async function showFaults(all: readonly Summary[]): Promise<void> {
  const faults = all.flatMap(({ seed, faulty }) => (faulty ? [{ seed, faulty }] : []));
  for (const [at, { seed, faulty }] of faults.entries()) {
    const smallest = at < shrink ? await fuzzer().shrink(faulty) : faulty;
    if (at < shrink) console.log(`seed ${seed}, shrunk:\n${listing(smallest.program)}`);
    if (!values.save) continue;
    mkdirSync(values.save, { recursive: true });
    writeFileSync(join(values.save, `seed_${seed}.c`), asCase(smallest));
  }
}

function showTotals(all: readonly Summary[]): void {
  const faults = (some: readonly Summary[]): string => `${some.filter(({ faulty }) => faulty).length} faults`;
  console.log(`${count} programs from seed ${seed}: ${faults(all)}`);
  for (const name of [undefined, ...Object.keys(HAZARDS)]) {
    const some = all.filter((each) => each.hazard === name);
    const converted = `${some.filter(({ reason }) => !reason).length} of ${some.length} safely converted`;
    if (some.length > 0) console.log(`${name ?? "no hazard"}: ${converted}, ${faults(some)}`);
  }
  const left = all.filter((each) => !each.hazard && each.reason);
  for (const reason of new Set(left.map((each) => each.reason))) {
    const seeds = left.filter((each) => each.reason === reason).map((each) => each.seed);
    console.log(`no hazard, left for ${reason}: ${seeds.length}, as with seed ${seeds.slice(0, 4).join(", ")}`);
  }
}

if (process.env.FUZZ_WORKER) {
  process.on("message", async (batch: number) => process.send?.(await tryBatch(batch)));
} else {
  const all = await tryAll();
  await showFaults(all);
  showTotals(all);
  process.exitCode = all.some(({ faulty }) => faulty) ? 1 : 0;
}
