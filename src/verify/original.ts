/** Builds and runs the program as it is, and says clearly why if that fails. */

import type { Log } from "./log.js";
import { type Run, Reference } from "./reference.js";
import { type Exit, CommandError, lastWords } from "./shell.js";
import type { Probing } from "./subjects.js";
import type { VerifyOptions } from "./types.js";
import type { Workshop } from "./workshop.js";

export class Original {
  private readonly recorded: [Run, ...Run[]];
  reference: Reference;
  private hasRunAgain = false;

  private constructor(
    private readonly workshop: Workshop,
    private readonly say: (step: string) => void,
    readonly timed: Run,
    first: Run,
    second: Run,
  ) {
    this.recorded = [first, second];
    this.reference = new Reference(this.recorded, [timed]);
  }

  static async run(
    workshop: Workshop,
    options: VerifyOptions,
    isWatched: boolean,
    say: (step: string) => void,
  ): Promise<Original> {
    say("building the original");
    await build(workshop, "timed");
    say("timing the original");
    const timed = await run(workshop, false);
    const missing = options.compare?.find((name) => !timed.files.has(name));
    if (missing !== undefined) throw failure(workshop, `${missing}: the run does not write this file`, timed);
    say("recording the original twice");
    if (isWatched) await build(workshop, "watched");
    return new Original(workshop, say, timed, await run(workshop, true), await run(workshop, true));
  }

  get log(): Log {
    return this.recorded[0].log;
  }

  /** Far more than a rewritten program needs, unless it hangs. */
  get patience(): number {
    return Math.min(this.workshop.seconds, 30 + 10 * this.recorded[0].seconds);
  }

  /** Two runs of a nondeterministic program may agree by chance, so it runs twice more before a fix gets the blame. */
  async runAgain(): Promise<void> {
    if (this.hasRunAgain) return;
    this.hasRunAgain = true;
    this.say("something differs; recording the original twice more");
    await build(this.workshop, "watched");
    this.recorded.push(await run(this.workshop, true), await run(this.workshop, true));
    this.reference = new Reference(this.recorded, [this.timed]);
  }
}

function failure({ copy }: Workshop, message: string, exit: Exit): CommandError {
  return new CommandError(
    message,
    lastWords(exit).map((line) => copy.restated(line)),
  );
}

const howItEnded = ({ status, seconds }: Exit): string =>
  status === "timeout"
    ? `did not end within ${Math.round(seconds)} s; --timeout gives it longer`
    : `failed with status ${status}`;

async function build(workshop: Workshop, probing: Probing): Promise<void> {
  const exit = await workshop.build([], probing);
  if (exit.status === "0") return;
  const untouched = exit.status === "timeout" ? exit : await workshop.buildUntouched();
  throw untouched.status === "0"
    ? failure(
        workshop,
        "the program builds, but not with the probes, which need GCC's or Clang's extensions and MPI 3",
        exit,
      )
    : failure(workshop, `the build of the original ${howItEnded(untouched)}`, untouched);
}

/** A program may end with any status of its own, once it has got as far as a probe. */
async function run(workshop: Workshop, records: boolean): Promise<Run> {
  const done = await workshop.run(records);
  if (done.status === "timeout" || (done.status !== "0" && done.log.clocks.size === 0))
    throw failure(workshop, `the run of the original ${howItEnded(done)}`, done);
  return done;
}
