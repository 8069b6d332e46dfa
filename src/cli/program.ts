import { Command, CommanderError, Option } from "commander";
import { CommandError, FORMATS, InputError, packageVersion, printable, SettingsError, WriteError } from "../index.js";
import { check, type CheckFlags } from "./check.js";
import { addSizes, explain, type ExplainFlags } from "./explain.js";
import { repeatable, withAnalysisFlags } from "./options.js";
import { rewrite, type RewriteFlags } from "./rewrite.js";
import { parseSeconds, verifyCommand, type VerifyFlags } from "./verify.js";
import { EXIT, printProblems } from "./terminal.js";
import { delayOptimisation, limitHeapGrowth } from "./tuning.js";

const PATHS = "files or folders (default: the paths in packlift.json, or .)";

const EXAMPLES = `
Examples:
  packlift check src                        list the loops
  packlift rewrite --diff src               see the change as a patch
  packlift rewrite -Iinclude -DNDIM=3 src   make it, with the build's flags
  packlift explain halo.c:42 --set nx=8     draw what a loop sends
  packlift verify --build make --run 'mpiexec -n 4 ./solver'
                                            see whether it is the same, and faster

A comment \`packlift-ignore\` on the line before a loop silences it.`;

function buildProgram(finish: (status: number) => void): Command {
  const program = new Command("packlift")
    .description("Finds hand-written packing loops in C with MPI and in TypeScript, and rewrites them to datatypes.")
    .version(packageVersion())
    .addHelpText("after", EXAMPLES)
    .exitOverride();

  const checkCommand = program
    .command("check")
    .description("report packing loops, and change no source")
    .argument("[paths...]", PATHS)
    .addOption(new Option("--format <format>", "what to print").choices(FORMATS).default("text"))
    .option("--strict", "also fail on notes, such as loops that have no fix")
    .option("--baseline <file>", "report only the findings that this file does not record")
    .addOption(new Option("--write-baseline <file>", "record today's findings, and exit with 0").conflicts("baseline"))
    .addHelpText("after", "\nExit status: 0 nothing fixable, 1 something fixable, 2 error.")
    .action(async (paths: string[], flags: CheckFlags) => finish(await check(paths, flags)));

  const rewriteCommand = program
    .command("rewrite")
    .description("apply the safe fixes in place, and say what is left and why")
    .argument("[paths...]", `${PATHS}, or FILE:LINE for one fix`)
    .option("--diff", "print a patch for `git apply`, and write nothing")
    .option("--unsafe-fixes", "also apply fixes that rest on a fact that packlift cannot check")
    .addHelpText("after", "\nExit status: 0, or 2 on error.")
    .action(async (paths: string[], flags: RewriteFlags) => finish(await rewrite(paths, flags)));

  const explainCommand = program
    .command("explain")
    .description("draw a loop's layout, or say why it has no fix")
    .argument("<file[:line]>", "a file, or one of its loops")
    .option("--set <name=size>", "the sizes to draw with, as in nx=8,ny=4", addSizes)
    .option("--passes", "print the layout after each pass")
    .option("--html", "print a self-contained page with 2-D and 3-D views, the passes and the diff")
    .action(async (place: string, flags: ExplainFlags) => finish(await explain(place, flags)));

  const verifying = program
    .command("verify")
    .description("build and run a copy with and without the fixes, and compare results and times")
    .argument("[paths...]", PATHS)
    .requiredOption("--build <command>", "a shell command that builds the program")
    .requiredOption("--run <command>", "one that runs it, such as 'mpiexec -n 4 ./solver small.in'")
    .option("--compare <file>", "also compare this file, which the run writes", repeatable(/./, "a file"))
    .option("--timeout <seconds>", "how long each command may take (default: 1800)", parseSeconds)
    .option("--unsafe-fixes", "also try fixes that rest on a fact that packlift cannot check")
    .option("--apply", "then apply the fixes that ran and agreed")
    .addOption(new Option("--format <format>", "what to print").choices(["text", "json"]).default("text"))
    .option("--html <file>", "also write a self-contained page with a chart")
    .addHelpText("after", "\nExit status: 0 the same, 1 a fix changes behaviour, 2 error.")
    .action(async (paths: string[], flags: VerifyFlags) => finish(await verifyCommand(paths, flags)));

  [checkCommand, rewriteCommand, explainCommand, verifying].forEach(withAnalysisFlags);

  program
    .command("lsp")
    .description("run the language server")
    .option("--stdio", "talk over standard input and output (the default)")
    .addOption(new Option("--clientProcessId <pid>").hideHelp())
    .action(async () => (await import("../server/server.js")).startServer());

  return program;
}

function statusAfter(error: unknown): number {
  // Commander has printed its own message.
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.clean : EXIT.error;
  if (error instanceof SettingsError) {
    printProblems([error.problem]);
  } else if (error instanceof WriteError) {
    printProblems([{ severity: "error", file: error.file, message: `not written: ${error.reason}` }]);
    if (!error.isPartial) process.stderr.write("No file was changed.\n");
  } else if (error instanceof InputError) {
    process.stderr.write(`error: ${printable(error.message)}\n`);
    if (error instanceof CommandError) for (const line of error.output) process.stderr.write(`  ${printable(line)}\n`);
  } else {
    const detail = error instanceof Error ? (process.env.PACKLIFT_DEBUG ? error.stack : error.message) : error;
    process.stderr.write(
      `internal error: ${String(detail)}\nPlease report this. PACKLIFT_DEBUG=1 shows where it was.\n`,
    );
  }
  return EXIT.error;
}

export async function run(): Promise<void> {
  delayOptimisation();
  limitHeapGrowth();
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    // A reader such as `head` may stop early.
    if (error.code === "EPIPE") return;
    process.stderr.write(`error: the output could not be written: ${error.message}\n`);
    process.exit(EXIT.error);
  });
  try {
    await buildProgram((status) => (process.exitCode = status)).parseAsync();
  } catch (error) {
    process.exitCode = statusAfter(error);
  }
}
