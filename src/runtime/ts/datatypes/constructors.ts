/** MPI's type constructors. Strides and displacements count extents of `type`, or bytes in the forms with an `h`. */
import { checkInteger, checkIntegers, checkLength, checkType, describe } from "./checks.js";
import { blocksType, type Datatype, repeatType, resizedType } from "./datatype.js";

/** `count` copies of `type`, back to back. */
export function contiguous(count: number, type: Datatype): Datatype {
  checkInteger("contiguous", "count", count, 0);
  return repeatType("contiguous", count, checkType("contiguous", "type", type).extent, type);
}

function stridedType(
  name: string,
  count: number,
  length: number,
  stride: number,
  type: Datatype,
  unit: number,
): Datatype {
  checkInteger(name, "count", count, 0);
  checkInteger(name, "blockLength", length, 0);
  checkInteger(name, "stride", stride);
  return repeatType(name, count, stride * unit, length === 1 ? type : repeatType(name, length, type.extent, type));
}

/** `count` blocks of `blockLength` copies of `type`, whose starts are `stride` copies apart. */
export function vector(count: number, blockLength: number, stride: number, type: Datatype): Datatype {
  return stridedType("vector", count, blockLength, stride, type, checkType("vector", "type", type).extent);
}

/** `vector` with the stride in bytes. */
export function hvector(count: number, blockLength: number, stride: number, type: Datatype): Datatype {
  return stridedType("hvector", count, blockLength, stride, checkType("hvector", "type", type), 1);
}

function listedType(
  name: string,
  lengthAt: (index: number) => number,
  displacements: ArrayLike<number>,
  type: Datatype,
  unit: number,
): Datatype {
  const blocks = checkIntegers(name, "displacements", displacements).map((displacement, index) => ({
    length: lengthAt(index),
    displacement: displacement * unit,
    type,
  }));
  return blocks.length > 0 ? blocksType(name, blocks) : contiguous(0, type);
}

function eachLength(
  name: string,
  blockLengths: ArrayLike<number>,
  displacements: ArrayLike<number>,
): (index: number) => number {
  const lengths = checkIntegers(name, "blockLengths", blockLengths, 0);
  checkLength(name, "displacements", displacements, "blockLengths", lengths.length);
  return (index) => lengths[index] as number;
}

/** Blocks of `type`, each with its own length and displacement. */
export function indexed(blockLengths: ArrayLike<number>, displacements: ArrayLike<number>, type: Datatype): Datatype {
  const { extent } = checkType("indexed", "type", type);
  return listedType("indexed", eachLength("indexed", blockLengths, displacements), displacements, type, extent);
}

/** `indexed` with displacements in bytes. */
export function hindexed(blockLengths: ArrayLike<number>, displacements: ArrayLike<number>, type: Datatype): Datatype {
  checkType("hindexed", "type", type);
  return listedType("hindexed", eachLength("hindexed", blockLengths, displacements), displacements, type, 1);
}

/** `indexed` with one length for all blocks. */
export function indexedBlock(blockLength: number, displacements: ArrayLike<number>, type: Datatype): Datatype {
  checkInteger("indexedBlock", "blockLength", blockLength, 0);
  return listedType(
    "indexedBlock",
    () => blockLength,
    displacements,
    type,
    checkType("indexedBlock", "type", type).extent,
  );
}

/** `indexedBlock` with displacements in bytes. */
export function hindexedBlock(blockLength: number, displacements: ArrayLike<number>, type: Datatype): Datatype {
  checkInteger("hindexedBlock", "blockLength", blockLength, 0);
  return listedType("hindexedBlock", () => blockLength, displacements, checkType("hindexedBlock", "type", type), 1);
}

/** Blocks of different types at displacements in bytes. The extent is padded to the largest element's alignment. */
export function struct(
  blockLengths: ArrayLike<number>,
  displacements: ArrayLike<number>,
  types: readonly Datatype[],
): Datatype {
  const lengthAt = eachLength("struct", blockLengths, displacements);
  checkLength("struct", "types", types, "blockLengths", blockLengths.length);
  const blocks = checkIntegers("struct", "displacements", displacements).map((displacement, index) => ({
    length: lengthAt(index),
    displacement,
    type: checkType("struct", `types[${index}]`, types[index]),
  }));
  return blocksType("struct", blocks, true);
}

/** The box of `subsizes` at `starts` in an array of `sizes`. Its extent is that of the whole array. */
export function subarray(
  sizes: ArrayLike<number>,
  subsizes: ArrayLike<number>,
  starts: ArrayLike<number>,
  type: Datatype,
  order: "c" | "fortran" = "c",
): Datatype {
  const whole = checkIntegers("subarray", "sizes", sizes, 0);
  checkLength("subarray", "subsizes", checkIntegers("subarray", "subsizes", subsizes, 0), "sizes", whole.length);
  checkLength("subarray", "starts", checkIntegers("subarray", "starts", starts, 0), "sizes", whole.length);
  if (order !== "c" && order !== "fortran") {
    throw new TypeError(`subarray: order must be "c" or "fortran", but is ${describe(order)}`);
  }
  let box = checkType("subarray", "type", type);
  let stride = type.extent;
  let displacement = 0;
  for (const dimension of order === "c" ? [...whole.keys()].reverse() : whole.keys()) {
    const [size, subsize, start] = [whole[dimension], subsizes[dimension], starts[dimension]] as [
      number,
      number,
      number,
    ];
    if (start + subsize > size) {
      const sum = `starts[${dimension}] + subsizes[${dimension}]`;
      throw new RangeError(`subarray: ${sum} is ${start + subsize}, which is more than sizes[${dimension}], ${size}`);
    }
    box = repeatType("subarray", subsize, stride, box);
    displacement += start * stride;
    stride *= size;
  }
  checkInteger("subarray", "extent", stride);
  return resizedType(blocksType("subarray", [{ length: 1, displacement, type: box }]), 0, stride);
}

/** `type` with another lower bound and extent, in bytes. Its data stays where it is. */
export function resized(type: Datatype, lowerBound: number, extent: number): Datatype {
  checkType("resized", "type", type);
  return resizedType(
    type,
    checkInteger("resized", "lowerBound", lowerBound),
    checkInteger("resized", "extent", extent),
  );
}
