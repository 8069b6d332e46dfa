/** The counts of loops that do not just run up to a bound. One that never ends has a count of Infinity. */

/** The number of turns of `for (let i = start; i < end; i += step)`. */
export function trips(start: number, end: number, step: number): number {
  if (!(start < end)) return 0;
  if (step <= 0 || (end === Infinity && step < Infinity)) return Infinity;
  if (Number.isInteger(start) && Number.isInteger(step)) return Math.ceil((Math.ceil(end) - start) / step);
  let turns = 0;
  for (let i = start; i < end; i += step) turns++;
  return turns;
}

/** The number of turns of `for (let i = 0; i != count; i++)`, which can step over its bound. */
export function exactly(count: number): number {
  const turns = Number(count);
  return Number.isInteger(turns) && turns >= 0 ? turns : Infinity;
}

/** The number of turns of `while (count--)`. */
export function countdown(count: number): number {
  return exactly(Number(count) || 0);
}
