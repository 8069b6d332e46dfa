/** Fourier-Motzkin elimination, with each product of atoms as one variable. */
import { gcd, type Poly } from "./poly.js";

/** `sum(coefficient * variable) >= 0`; the key "" holds the constant. */
type Row = Map<string, number>;

const MAX_ROWS = 400;

function normalise(row: Row): Row {
  let factor = 0;
  for (const [key, value] of row) if (key !== "") factor = gcd(factor, value);
  if (factor > 1) for (const [key, value] of row) row.set(key, Math.floor(value / factor));
  return row;
}

function combine(lower: Row, upper: Row, variable: string): Row | undefined {
  const [a, b] = [lower.get(variable) ?? 0, -(upper.get(variable) ?? 0)];
  const row: Row = new Map();
  for (const key of new Set([...lower.keys(), ...upper.keys()])) {
    const value = b * (lower.get(key) ?? 0) + a * (upper.get(key) ?? 0);
    if (Math.abs(value) > 2 ** 40) return undefined;
    if (value !== 0) row.set(key, value);
  }
  return normalise(row);
}

function cheapestVariable(rows: readonly Row[]): string | undefined {
  const signs = new Map<string, [number, number]>();
  for (const row of rows) {
    for (const [key, value] of row) {
      if (key === "") continue;
      const counts = signs.get(key) ?? [0, 0];
      counts[value > 0 ? 0 : 1]++;
      signs.set(key, counts);
    }
  }
  let best: string | undefined;
  let cost = Infinity;
  for (const [key, [lower, upper]] of signs) if (lower * upper < cost) [best, cost] = [key, lower * upper];
  return best;
}

/** True only if the polynomials cannot all be at least zero. */
export function infeasible(polys: readonly Poly[]): boolean {
  let rows = polys.map((poly) => normalise(new Map(poly.terms.map((each) => [each.key, each.coefficient]))));
  for (;;) {
    if (rows.some((row) => row.size === 1 && (row.get("") ?? 0) < 0)) return true;
    const variable = cheapestVariable(rows);
    if (variable === undefined) return false;
    const lower = rows.filter((row) => (row.get(variable) ?? 0) > 0);
    const upper = rows.filter((row) => (row.get(variable) ?? 0) < 0);
    rows = rows.filter((row) => !row.has(variable));
    if (rows.length + lower.length * upper.length > MAX_ROWS) return false;
    for (const low of lower) rows.push(...upper.flatMap((high) => combine(low, high, variable) ?? []));
  }
}
