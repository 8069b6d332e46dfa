/** Input beyond one of the documented limits. The file or site is refused, and the rest go on. */
export class LimitError extends Error {
  override readonly name = "LimitError";
}

let left = Infinity;
let subject = "";

/** Counts steps of the analysis. They do not depend on the machine, so neither do findings. */
export function spend(steps: number): void {
  if ((left -= steps) < 0) throw new LimitError(`${subject} takes more steps than its budget allows`);
}

/** Work with a budget of its own, which an outer one does not pay for. */
export function withBudget<Result>(what: string, steps: number, work: () => Result): Result | LimitError {
  const outer = [left, subject] as const;
  [left, subject] = [steps, what];
  try {
    return work();
  } catch (error) {
    if (error instanceof LimitError) return error;
    throw error;
  } finally {
    [left, subject] = outer;
  }
}
