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
  #counter: number;

  constructor(side: Side, naturalAdvance: number) {
    this.#side = side;
    this.#steps = side.steps ?? [];
    this.#advance = side.advance ?? naturalAdvance;
    this.#counter = side.offset;
  }

  enter(depth: number, turn: number): void {
    if (this.#side.steps === undefined) return;
    const step = this.#steps[depth] as Step;
    this.#turns[depth] = turn;
    if (step === nextArray) this.#terms[depth] = 0;
    else this.#terms[depth] = isListed(step) ? entryOf(step, turn) : turn * step;
  }

  get array(): Elements {
    let { array } = this.#side;
    for (let depth = 0; depth < this.#steps.length; depth++) {
      if (this.#steps[depth] === nextArray) array = array[this.#turns[depth] as number] as Elements;
    }
    return array;
  }

  /** The subscript of the present assignment. Moves a running counter on. */
  take(): number {
    let index = this.#counter;
    if (this.#side.steps === undefined) this.#counter += this.#advance;
    for (let depth = 0; depth < this.#steps.length; depth++) {
      const step = this.#steps[depth] as Step;
      const fresh = isListed(step) && step.reread;
      const term = fresh ? entryOf(step, this.#turns[depth] as number) : (this.#terms[depth] as number);
      // In `array[list[i]]` an entry is the subscript as it stands, even if it is undefined.
      index = depth === 0 && index === 0 ? term : index + term;
    }
    return index;
  }
}

export function isListed(step: Step | undefined): step is Listed {
  return typeof step === "object" && step !== null;
}

function entryOf({ list, first, scale }: Listed, turn: number): number {
  const entry = list[first + turn] as number;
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
