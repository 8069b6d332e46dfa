// The halo that two workers swap: the outer cells of each row of a grid with four values a cell.
export const BLOCK = 4;
export const PITCH = 16 * BLOCK;
export const EDGE = PITCH - 2 * BLOCK;

export function makeGrid(bytes, rank) {
  const rows = bytes / (8 * BLOCK);
  return { rows, grid: new Float64Array(rows * PITCH).map((_, index) => index + rank / 2) };
}

export function checkHalo({ grid, rows }, rank) {
  for (let row = 0; row < rows; row++) {
    if (grid[row * PITCH + 1] !== row * PITCH + EDGE + 1 + (1 - rank) / 2)
      throw new Error(`row ${row} has a wrong halo`);
  }
}

/** The least time of one `step`, in microseconds, over some batches. Both workers make the same number of steps. */
export async function leastTime(bytes, rounds, step) {
  const steps = Math.max(4, Math.min(500, Math.floor(2 ** 23 / bytes)));
  let least = Infinity;
  for (let round = 0; round < rounds; round++) {
    const start = performance.now();
    for (let count = 0; count < steps; count++) await step();
    least = Math.min(least, ((performance.now() - start) / steps) * 1000);
  }
  return least;
}
