/** `npm run fuzz:c -- [count] [seed] [--alternate] [--shrink N] [--save FOLDER]` */
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { Choices } from "../ts/choices.js";
import { asCase, describeFault, Fuzzer, isConverted, type Mode, type Outcome } from "./fuzz.js";
import { generate } from "./programs.js";

const BATCH_SIZE = 100;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { shrink: { type: "string", default: "3" }, save: { type: "string" }, alternate: { type: "boolean" } },
});
const [count = 2000, seed = 0] = positionals.map(Number);
if (![count, seed, Number(values.shrink)].every(Number.isSafeInteger))
  throw new Error("usage: npm run fuzz:c -- [count] [seed] [--alternate] [--shrink N] [--save FOLDER]");

const fuzzer = new Fuzzer();
const total = { plain: 0, plainConverted: 0, hazardous: 0, hazardousConverted: 0, faults: 0 };
const left = new Map<string, number[]>();

function modesFor(batch: number): Mode[] {
  if (!values.alternate) return ["runtime", batch % 2 ? "mpi-cached" : "mpi"];
  return [batch % 2 === 0 ? "runtime" : batch % 4 === 1 ? "mpi" : "mpi-cached"];
}

function tally(outcome: Outcome, ownSeed: number): void {
  const { program, findings } = outcome;
  total[program.hazard ? "hazardous" : "plain"]++;
  if (isConverted(outcome)) total[program.hazard ? "hazardousConverted" : "plainConverted"]++;
  else if (!program.hazard) {
    const reason = findings.find(({ fix }) => fix !== "safe")?.reasons[0]?.code ?? "no finding";
    left.set(reason, [...(left.get(reason) ?? []), ownSeed]);
  }
}

async function report(outcome: Outcome, ownSeed: number): Promise<void> {
  console.log(`seed ${ownSeed}: ${describeFault(outcome)}`);
  const isShrunk = ++total.faults <= Number(values.shrink);
  const smallest = isShrunk ? await fuzzer.shrink(outcome) : outcome;
  if (isShrunk) console.log(smallest.program.text.replaceAll("@", "0"));
  if (!values.save) return;
  mkdirSync(values.save, { recursive: true });
  writeFileSync(join(values.save, `seed_${ownSeed}.c`), asCase(smallest));
}

try {
  for (let first = seed; first < seed + count; first += BATCH_SIZE) {
    const length = Math.min(BATCH_SIZE, seed + count - first);
    const programs = Array.from({ length }, (_, at) => generate(Choices.seeded(first + at)));
    const modes = modesFor(Math.floor(first / BATCH_SIZE));
    for (const [at, outcome] of (await fuzzer.try(programs, modes)).entries()) {
      tally(outcome, first + at);
      if (outcome.fault) await report(outcome, first + at);
    }
  }
} finally {
  fuzzer.close();
}
console.log(`${count} programs from seed ${seed}: ${total.faults} faults`);
console.log(
  `safely converted: ${total.plainConverted} of ${total.plain} without a hazard, ${total.hazardousConverted} of ${total.hazardous} with one`,
);
for (const [reason, seeds] of left)
  console.log(`left for ${reason}: ${seeds.length}, as with seed ${seeds.slice(0, 4).join(", ")}`);
process.exitCode = total.faults > 0 ? 1 : 0;
