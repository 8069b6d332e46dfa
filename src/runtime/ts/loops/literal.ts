/** Runs a loop nest exactly as it is written. This defines the result; every other path must match it. */
import type { Elements } from "../arrays.js";
import { type Listed, nextArray, type Side, type Step } from "./sides.js";

/** Follows one side through the loops. */
export class Position {
  readonly #side: Side;
  readonly #steps: readonly Step[];
  readonly #advance: number;
  readonly #turns: number[] = [];
  /** What each loop adds to the subscript on its present turn. */
  readonly #terms: number[] = [];
  /** The loops that add to the subscript. */
  readonly #adding: number;
  #counter: number;

  constructor(side: Side, naturalAdvance: number) {
    this.#side = side;
    this.#steps = side.steps ?? [];
    this.#advance = side.advance ?? naturalAdvance;
    this.#counter = side.offset;
    this.#adding = this.#steps.filter((step) => step !== 0 && step !== nextArray).length;
  }

  enter(depth: number, turn: number): void {
    if (this.#side.steps === undefined) return;
    const step = this.#steps[depth] as Step;
    this.#turns[depth] = turn;
    if (step === nextArray) this.#terms[depth] = 0;
    else if (!isListed(step)) this.#terms[depth] = turn * step;
    else if (!step.reread) this.#terms[depth] = entryOf(step, turn);
  }

  get array(): Elements {
    const { rows } = this.#side;
    let { array } = this.#side;
    for (let depth = 0; depth < this.#steps.length; depth++) {
      if (this.#steps[depth] !== nextArray) continue;
      const turn = this.#turns[depth] as number;
      array = array[rows === undefined ? turn : rows.first + turn * rows.gap] as Elements;
    }
    return array;
  }

  /** The subscript of the present assignment. Moves a running counter on. */
  take(): number {
    let index = this.#counter;
    if (this.#side.steps === undefined) this.#counter += this.#advance;
    if (this.#adding === 0 && isKey(index)) return index;
    for (let depth = 0; depth < this.#steps.length; depth++) {
      const step = this.#steps[depth] as Step;
      const fresh = isListed(step) && step.reread;
      const term = fresh ? entryOf(step, this.#turns[depth] as number) : (this.#terms[depth] as number);
      if (this.#adding === 1 && index === 0 && isKey(term)) return term;
      // In `array[list[i]]` an entry is the subscript as it stands, even if it is undefined.
      index = depth === 0 && index === 0 ? term : index + term;
    }
    return index;
  }
}

/** Untyped code can name a property by a subscript that has one term. Adding 0 would spoil the name. */
function isKey(value: unknown): boolean {
  return typeof value === "string" || typeof value === "symbol" || typeof value === "bigint";
}

export function isListed(step: Step | undefined): step is Listed {
  return typeof step === "object" && step !== null;
}

function entryOf({ list, first, gap, scale }: Listed, turn: number): number {
  const entry = list[first + turn * gap] as number;
  return scale === undefined ? entry : entry * scale;
}

/** Runs `body` inside the loops of `counts`, the first of which lies `depth` loops deep. */
export function repeat(
  counts: readonly number[],
  depth: number,
  positions: readonly Position[],
  body: () => void,
): void {
  const run = (level: number): void => {
    if (level === counts.length) return body();
    const count = counts[level] as number;
    for (let turn = 0; turn < count; turn++) {
      for (const position of positions) position.enter(depth + level, turn);
      run(level + 1);
    }
  };
  run(0);
}
