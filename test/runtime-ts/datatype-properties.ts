import { copy, pack, Packer, region, uint8, unpack, Unpacker, vector } from "../../src/runtime/ts/index.js";
import { assertSame, type Random } from "./random.js";
import { BASIC_TYPES, place, type Placed, randomType } from "./type-map.js";

const bytesOf = (view: ArrayBufferView): Uint8Array => new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
const packedBytes = ({ memory, places }: Placed): number[] => places.map((at) => memory[at] ?? NaN);

function afterUnpacking({ memory, places }: Placed, message: Uint8Array): Uint8Array {
  const expected = memory.slice();
  places.forEach((at, index) => (expected[at] = message[index] ?? NaN));
  return expected;
}

function* pieces(random: Random, bytes: Uint8Array): Generator<Uint8Array> {
  const longest = Math.max(random.pick([3, 50, 5000]), bytes.length >> 5);
  for (let start = 0; start < bytes.length;) yield bytes.subarray(start, (start += random.integer(0, longest)));
}

/** A random type has its type map's measures, and every way of moving it moves its type map's bytes. */
export function datatypeMatchesTypeMap(random: Random): void {
  const model = randomType(random, random.integer(1, 3), random.oneIn(3) ? BASIC_TYPES : [random.pick(BASIC_TYPES)]);
  const { size, lowerBound, extent } = model.type;
  const measures = [model.bytes.length, model.low, model.high - model.low];
  assertSame("size, lower bound and extent", [size, lowerBound, extent].map(String), measures.map(String));
  const placed = place(random, model);
  if (placed === undefined) return;
  const length = placed.places.length;
  const expected = packedBytes(placed);
  assertSame("pack", bytesOf(pack(placed.region)), expected);

  const skip = random.pick([0, 0, 1, 4]);
  const streamed = new Uint8Array(skip + length).subarray(skip);
  const packer = new Packer(placed.region);
  for (const piece of pieces(random, streamed)) packer.read(piece);
  assertSame("Packer", streamed, expected);

  const spread = new Uint8Array(2 * length);
  copy(placed.region, region(spread, vector(length, 1, 2, uint8)));
  assertSame(
    "copy",
    spread.filter((_, index) => index % 2 === 0),
    expected,
  );

  let message = random.bytes(length);
  let wanted = afterUnpacking(placed, message);
  unpack(message, placed.region);
  assertSame("unpack", placed.memory, wanted);

  message = random.bytes(skip + length).subarray(skip);
  wanted = afterUnpacking(placed, message);
  const unpacker = new Unpacker(placed.region);
  for (const piece of pieces(random, message)) unpacker.write(piece);
  assertSame("Unpacker", placed.memory, wanted);
}
