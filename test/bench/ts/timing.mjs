const WARM_UP_MS = 150;
const SAMPLE_MS = 2;

function timeCalls(run, calls) {
  const start = performance.now();
  for (let call = 0; call < calls; call++) run();
  return performance.now() - start;
}

/** The least time of one call of each function, in nanoseconds. They take turns, so that noise hits all alike. */
export function leastTimes(runs, rounds) {
  const batches = runs.map((run) => {
    let calls = 1;
    for (let spent = 0; spent < WARM_UP_MS;) {
      const elapsed = timeCalls(run, calls);
      spent += elapsed;
      if (elapsed < SAMPLE_MS) calls *= 2;
    }
    return calls;
  });
  const least = runs.map(() => Infinity);
  for (let round = 0; round < rounds; round++) {
    runs.forEach((run, index) => {
      least[index] = Math.min(least[index], (timeCalls(run, batches[index]) / batches[index]) * 1e6);
    });
  }
  return least;
}

export function geometricMean(values) {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}

export function table(header, rows) {
  return [header, header.map((_, column) => (column === 0 ? "---" : "--:")), ...rows]
    .map((row) => `| ${row.join(" | ")} |`)
    .join("\n");
}
