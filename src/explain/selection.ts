/** Which findings are explained, and at which sizes. */
import { causeOf, InputError } from "../files/errors.js";
import type { Analysis, Explanation, Finding } from "../types.js";

type Sizes = Readonly<Record<string, number>>;

export interface ExplainedFinding extends Explanation {
  readonly finding: Finding;
}

/** Reads `nx=8,ny=4`. */
export function parseSizes(list: string): Sizes {
  const entries = list.split(",").map((item): [string, number] => {
    const [, name, size] = /^\s*([^=]*[^=\s])\s*=\s*(-?\d{1,9})\s*$/.exec(item) ?? [];
    if (name === undefined) throw new InputError(`"${item}" is not a name and a whole number, as in nx=8.`);
    return [name, Number(size)];
  });
  return Object.fromEntries(entries);
}

/** Each finding takes the sizes that its layout uses. One that no layout uses is a slip, and throws an InputError. */
export function explainFindings(
  analysis: Analysis,
  findings: readonly Finding[],
  sizes: Sizes = {},
): ExplainedFinding[] {
  const defaults = findings.map((finding) => ({ finding, ...analysis.explain(finding) }));
  const names = new Set(defaults.flatMap(({ sample }) => Object.keys(sample?.sizes ?? {})));
  const unknown = Object.keys(sizes).find((name) => !names.has(name));
  if (unknown !== undefined) {
    const known = names.size > 0 ? `the sizes are ${[...names].join(", ")}` : "there are no sizes to set";
    throw new InputError(`no layout here uses "${unknown}"; ${known}`);
  }
  return defaults.map((explained) => {
    const { finding, sample } = explained;
    const own = Object.entries(sizes).filter(([name]) => Object.hasOwn(sample?.sizes ?? {}, name));
    if (own.length === 0) return explained;
    try {
      return { finding, ...analysis.explain(finding, Object.fromEntries(own)) };
    } catch (error) {
      throw new InputError(causeOf(error));
    }
  });
}
