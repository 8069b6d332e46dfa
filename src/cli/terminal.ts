import { describeProblem, placeOf, printable, type Problem, type TextStyle } from "../index.js";

export const EXIT = { clean: 0, findings: 1, error: 2 } as const;

export const INTERRUPTS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

const BAR_WIDTH = 20;
const REDRAW_MS = 80;
const ERASE_LINE = "\r\x1b[K";

function isTerminal(stream: NodeJS.WriteStream): boolean {
  return stream.isTTY === true && process.env.TERM !== "dumb";
}

export function styleFor(stream: NodeJS.WriteStream): TextStyle {
  const { NO_COLOR, FORCE_COLOR } = process.env;
  return { cwd: process.cwd(), color: !NO_COLOR && (FORCE_COLOR ? FORCE_COLOR !== "0" : isTerminal(stream)) };
}

/** Prints the problems, and says whether one of them is an error. */
export function printProblems(problems: readonly Problem[]): boolean {
  const lines = new Set(problems.map((problem) => `${describeProblem(problem, process.cwd())}\n`));
  for (const line of lines) process.stderr.write(line);
  return problems.some(({ severity }) => severity === "error");
}

/** Draws only on a terminal, and only for several files. */
export function progressBar(): { update: (file: string, done: number, total: number) => void; clear: () => void } {
  let drawnAt: number | undefined;
  return {
    update(file, done, total) {
      if (total < 2 || !isTerminal(process.stderr) || Date.now() - (drawnAt ?? 0) < REDRAW_MS) return;
      drawnAt = Date.now();
      const bar = "█".repeat(Math.round((BAR_WIDTH * done) / total)).padEnd(BAR_WIDTH, "░");
      const line = `${bar} ${done}/${total} ${printable(placeOf({ file }, process.cwd()))}`;
      process.stderr.write(ERASE_LINE + line.slice(0, (process.stderr.columns || 80) - 1));
    },
    clear() {
      if (drawnAt !== undefined) process.stderr.write(ERASE_LINE);
    },
  };
}
