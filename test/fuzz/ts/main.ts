/** `npm run fuzz:ts -- [count] [seed]` */
import { describeFault, fuzz, shrink } from "./fuzz.js";

const MAX_SHRUNK = 5;
const PROGRESS_EVERY = 1000;

const [count = 2000, seed = 0] = process.argv.slice(2).map(Number);
if (![count, seed].every(Number.isSafeInteger)) throw new Error("usage: npm run fuzz:ts -- [count] [seed]");

const total = { plain: 0, plainConverted: 0, plainFixable: 0, hazardous: 0, hazardousConverted: 0, faults: 0 };
const left = new Map<string, number>();
for await (const outcome of fuzz(count, seed)) {
  const { program, isConverted, reason = "not worth a call", fault } = outcome;
  total[program.hazard ? "hazardous" : "plain"]++;
  if (outcome.isFixable && !program.hazard) total.plainFixable++;
  if (isConverted) total[program.hazard ? "hazardousConverted" : "plainConverted"]++;
  else if (!program.hazard) left.set(reason, (left.get(reason) ?? 0) + 1);
  if (fault)
    console.log(
      `seed ${outcome.seed}: ${++total.faults <= MAX_SHRUNK ? describeFault(await shrink(outcome)) : `${fault.kind}: ${fault.detail}`}`,
    );
  const done = outcome.seed - seed + 1;
  if (done % PROGRESS_EVERY === 0 && done < count) console.error(`${done} programs, ${total.faults} faults so far`);
}
console.log(`${count} programs from seed ${seed}: ${total.faults} faults`);
console.log(
  `safely converted: ${total.plainConverted} of ${total.plain} without a hazard, ${total.hazardousConverted} of ${total.hazardous} with one`,
);
console.log(`with unsafe fixes: ${total.plainFixable} of ${total.plain} without a hazard`);
console.log(`left without a hazard: ${[...left].map(([reason, times]) => `${reason} ${times}`).join(", ")}`);
process.exitCode = total.faults > 0 ? 1 : 0;
