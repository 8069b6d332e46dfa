import { checkType } from "./checks.js";
import type { Datatype } from "./datatype.js";
import { grainOf, inUnits, moved, repeat, run, sequence, type Shape } from "./shape.js";

/** A type's shape in bytes, and in each wider unit that has been asked for. */
export class Committed {
  readonly grain: number;
  readonly #shapes: (Shape | undefined)[] = [];

  constructor(readonly shape: Shape) {
    this.grain = grainOf(shape);
  }

  in(width: number): Shape {
    return width === 1 ? this.shape : (this.#shapes[width] ??= inUnits(this.shape, width));
  }
}

const committedTypes = new WeakMap<Datatype, Committed>();

function normalise(type: Datatype, shapeOf: (part: Datatype) => Shape): Shape {
  const { structure } = type;
  switch (structure.kind) {
    case "basic":
      return run(type.size);
    case "repeat":
      return repeat(structure.count, structure.stride, shapeOf(structure.type));
    case "blocks":
      return sequence(
        structure.blocks.map((block) =>
          moved(repeat(block.length, block.type.extent, shapeOf(block.type)), block.displacement),
        ),
      );
  }
}

export function committed(type: Datatype): Committed {
  let known = committedTypes.get(type);
  if (known === undefined) {
    known = new Committed(normalise(type, (part) => committed(part).shape));
    committedTypes.set(type, known);
  }
  return known;
}

/** Normalises a type now, not at its first use, and returns it. The result is kept for as long as the type is. */
export function commit(type: Datatype): Datatype {
  committed(checkType("commit", "type", type));
  return type;
}
