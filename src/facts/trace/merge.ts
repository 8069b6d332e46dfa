/** Joins the states of paths that meet. */
import type { Variable } from "../../ir/model.js";
import { and, choice, type Condition, not, or } from "../../symbolic/build.js";
import { asAtom, equal, type Poly } from "../../symbolic/poly.js";
import type { State } from "./events.js";

export interface Path {
  readonly state: State;
  /** A value that travels with it, such as the one returned. */
  readonly value?: Poly;
}

function sharedPrefix(lists: readonly (readonly Condition[])[]): Condition[] {
  const [first = []] = lists;
  const differs = first.findIndex((each, i) => lists.some((list) => list[i]?.key !== each.key));
  return first.slice(0, differs < 0 ? first.length : differs);
}

/** Only pointers make use of this, since emitted code may compute with an integer where the source did not. */
function isUnset(value: Poly): boolean {
  const atom = asAtom(value);
  return atom?.kind === "unknown" && atom.unset === true;
}

function joinTwo(a: Path, b: Path): Path {
  const shared = sharedPrefix([a.state.guard, b.state.guard]);
  const [restA, restB] = [a.state.guard.slice(shared.length), b.state.guard.slice(shared.length)];
  const opposite = restA[0] && restB[0] && equal(restA[0], not(restB[0]));
  // The paths never both run, so either one's guard tells them apart, and the first test does if it differs.
  const isA = opposite ? and(...restA.slice(0, 1)) : restA.length > 0 ? and(...restA) : not(and(...restB));
  const joined = a.state.env.changesFrom(b.state.env).map(([variable, value]): [Variable, Poly] => {
    const other = b.state.env.get(variable);
    const isPointer = variable.type.kind === "pointer";
    if (!other || (isPointer && isUnset(other))) return [variable, value];
    return [variable, isPointer && isUnset(value) ? other : choice(isA, value, other)];
  });
  const env = b.state.env.with(joined);
  const either = or(and(...restA), and(...restB));
  const known = sharedPrefix([a.state.known, b.state.known]);
  const guard = equal(either, and()) ? shared : [...shared, either];
  return {
    state: { env, guard, known },
    value: a.value && b.value ? choice(isA, a.value, b.value) : (a.value ?? b.value),
  };
}

/** Undefined when no path arrives. The paths that parted last are joined first, so guards cancel. */
export function join(paths: readonly Path[]): Path | undefined {
  const left = [...paths];
  while (left.length > 1) {
    let best = { i: 0, j: 1, depth: -1 };
    for (const [j, b] of left.entries()) {
      for (const [i, a] of left.slice(0, j).entries()) {
        const depth = sharedPrefix([a.state.guard, b.state.guard]).length;
        if (depth > best.depth) best = { i, j, depth };
      }
    }
    const [b] = left.splice(best.j, 1);
    const a = left[best.i];
    if (a && b) left[best.i] = joinTwo(a, b);
  }
  return left[0];
}
