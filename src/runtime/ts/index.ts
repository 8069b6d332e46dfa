/** `packlift/runtime`: datatypes for typed arrays, and the calls that rewritten loops become. */

export { copyEach, type Part } from "./loops/copy-each.js";
export { copyLoop } from "./loops/copy-loop.js";
export { countdown, exactly, trips } from "./loops/counts.js";
export { gathered } from "./loops/gathered.js";
export { copyBuffers, setSlices, setSubarrays } from "./loops/rows.js";
export { listed, listedOnce, nextArray, packed, running, stepped, strided, viewed } from "./loops/sides.js";
export type { Listed, Side, Step, Stepped, Viewed } from "./loops/sides.js";
export type { ViewType } from "./engine/access.js";

export { float32, float64, int16, int32, int64, int8, uint16, uint32, uint64, uint8 } from "./datatypes/datatype.js";
export type { Datatype } from "./datatypes/datatype.js";
export * from "./datatypes/constructors.js";
export { commit } from "./datatypes/commit.js";
export { type Data, type Region, region } from "./datatypes/region.js";
export { copy, pack, type Packed, Packer, unpack, Unpacker } from "./datatypes/pack.js";
export type { TypedArray } from "./arrays.js";

export { type ReceiveChannel, recv, send, type SendChannel } from "./channels/send.js";
export type { FileOptions } from "./channels/kinds.js";

export { compilerStatus, setCompileThreshold } from "./engine/kernels.js";
