/**
 * Allreduce by recursive multiplying. The number of ranks is split into small factors, and in the stage of factor f,
 * teams of f ranks swap all their partial results. Each member combines them in the same order, so all get the same bits.
 */
import type { TypedArray } from "../../ts/arrays.js";
import { bytesOf } from "../flat.js";
import type { Operation } from "../transport.js";
import { blankLike, combine } from "./combine.js";
import type { Group } from "./group.js";

const FACTORS = [4, 2, 3, 5];

/** The stages for the largest number of ranks, up to `size`, that has only small factors. */
function stagesFor(size: number): number[] {
  const stages: number[] = [];
  let left = size;
  for (const factor of FACTORS) for (; left % factor === 0; left /= factor) stages.push(factor);
  return left === 1 ? stages : stagesFor(size - 1);
}

async function swapInTeam(
  group: Group,
  team: readonly number[],
  values: TypedArray,
  operation: Operation,
): Promise<TypedArray> {
  const partials = team.map((member) => (member === group.rank ? values : blankLike(values)));
  await Promise.all(
    team.flatMap((member, place) =>
      member === group.rank
        ? []
        : [group.receive(bytesOf(partials[place] as TypedArray), member), group.send(bytesOf(values), member)],
    ),
  );
  return partials.reduce((sum, partial) => (combine(operation, sum, partial), sum));
}

export async function allreduce(group: Group, values: TypedArray, operation: Operation): Promise<TypedArray> {
  const { rank, size } = group;
  const stages = stagesFor(size);
  const core = stages.reduce((product, factor) => product * factor, 1);
  // A rank beyond the core hands its values to one inside, and gets the result back.
  if (rank >= core) {
    await group.send(bytesOf(values), rank - core);
    await group.receive(bytesOf(values), rank - core);
    return values;
  }
  const guest = rank + core < size ? rank + core : undefined;
  if (guest !== undefined) {
    const handed = blankLike(values);
    await group.receive(bytesOf(handed), guest);
    combine(operation, values, handed);
  }
  let result = values;
  let span = 1;
  for (const factor of stages) {
    const first = rank - (Math.floor(rank / span) % factor) * span;
    const team = Array.from({ length: factor }, (_, place) => first + place * span);
    result = await swapInTeam(group, team, result, operation);
    span *= factor;
  }
  if (guest !== undefined) await group.send(bytesOf(result), guest);
  return result;
}
