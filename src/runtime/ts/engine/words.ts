/**
 * Turns moves of bytes into loads and stores of 32-bit words. Four RGBA pixels become RGB in four loads and three
 * stores, not twelve of each. Only the target's own bytes are stored, and no load leaves the span of the source's.
 */

/** A byte's displacement in the source and the target. */
export interface ByteMove {
  readonly from: number;
  readonly to: number;
}

interface Load {
  readonly name: string;
  readonly start: number;
  readonly size: number;
}

const ascending = (a: number, b: number): number => a - b;

const lowBytes = (count: number): number => -1 >>> (32 - 8 * count);

function coverWithLoads(bytes: readonly number[]): Load[] {
  const sorted = [...bytes].sort(ascending);
  const lowest = sorted[0] as number;
  const limit = (sorted.at(-1) as number) + 1;
  const size = [4, 2].find((candidate) => candidate <= limit - lowest) ?? 1;
  const loads: Load[] = [];
  let covered = -Infinity;
  for (const byte of sorted) {
    if (byte < covered) continue;
    const alone = !sorted.some((other) => other > byte && other < byte + size);
    const load = alone ? { start: byte, size: 1 } : { start: Math.min(byte, limit - size), size };
    loads.push({ name: `w${loads.length}`, ...load });
    covered = load.start + load.size;
  }
  return loads;
}

/** The expression whose bytes, lowest first, are the source's `bytes`. */
function assemble(bytes: readonly number[], loads: readonly Load[]): string {
  const terms = new Map<string, { wanted: number; present: number }>();
  bytes.forEach((byte, place) => {
    const { name, start, size } = loads.find((load) => byte >= load.start && byte < load.start + load.size) as Load;
    const shift = 8 * (place - (byte - start));
    const shifted = shift < 0 ? `${name} >>> ${-shift}` : `${name} << ${shift}`;
    const present = (shift < 0 ? lowBytes(size) >>> -shift : lowBytes(size) << shift) & lowBytes(bytes.length);
    terms.set(shifted, { wanted: (terms.get(shifted)?.wanted ?? 0) | (0xff << (8 * place)), present });
  });
  return [...terms]
    .map(([shifted, { wanted, present }]) => (wanted === present ? shifted : `${shifted} & ${wanted}`))
    .join(" | ");
}

/** `load` and `store` spell a little-endian access of `size` bytes. */
export function wordStatements(
  moves: readonly ByteMove[],
  load: (displacement: number, size: number) => string,
  store: (displacement: number, size: number, value: string) => string,
): string[] {
  const origins = new Map(moves.map((move) => [move.to, move.from]));
  const loads = coverWithLoads([...origins.values()]);
  const lines = loads.map(({ name, start, size }) => `const ${name} = ${load(start, size)};`);
  const places = [...origins.keys()].sort(ascending);
  for (let index = 0; index < places.length;) {
    const start = places[index] as number;
    const size = [4, 2].find((candidate) => places[index + candidate - 1] === start + candidate - 1) ?? 1;
    const bytes = places.slice(index, index + size).map((place) => origins.get(place) as number);
    lines.push(`${store(start, size, assemble(bytes, loads))};`);
    index += size;
  }
  return lines;
}
