/** The data is ordinary memory. A device's, or memory that migrates, may not suit MPI's datatypes or the runtime's copies. */

import type { Cell } from "../../facts/pointers/cells.js";
import { baseOf } from "../../facts/trace/bases.js";
import type { FunctionDef } from "../../ir/model.js";
import { contains } from "../../ir/walk.js";
import type { Obligation } from "../claim.js";
import { missingFact } from "../reasons.js";
import { PROVED, needs } from "../verdict.js";

const DEVICE_ALLOCATORS = [
  ...["cuda", "hip"].flatMap((maker) =>
    ["", "Managed", "Async", "Pitch", "3D", "FromPoolAsync"].map((kind) => `${maker}Malloc${kind}`),
  ),
  ...["cuMemAlloc", "cuMemAllocManaged", "cuMemAllocPitch", "acc_malloc", "omp_target_alloc", "clSVMAlloc"],
  ...["omp_target_alloc_device", "omp_target_alloc_shared", "zeMemAllocDevice", "zeMemAllocShared"],
];

export const hostMemory: Obligation = ({ site: { trace, transfer, shape }, words }) => {
  const { flow, bases } = trace;
  if (!flow.program.mentions(DEVICE_ALLOCATORS)) return PROVED;
  const callsOne = (definition: FunctionDef | undefined): boolean =>
    definition !== undefined &&
    [definition, ...definition.unit.inOtherBuilds.filter(({ span }) => contains(definition.span, span))].some(
      ({ words }) => DEVICE_ALLOCATORS.some((name) => words.has(name)),
    );
  const seen = new Set<string>();
  // Such an allocator is unknown code, so what it hands back is a lost pointer.
  const isOnHost = (end: Cell): boolean => {
    if (end.kind === "call") return flow.isFresh(end) && !callsOne(flow.program.calledBy(end.call, end.from));
    if (end.kind !== "pointee") return end.kind === "object" || end.kind === "computed" || end.kind === "constant";
    // A row that nobody is seen to set was set by the table's allocator.
    return seen.has(end.key) || (seen.add(end.key) && flow.ends([end.of]).every(isOnHost));
  };
  const doubtful = shape.regions.find(({ address }) => {
    const base = baseOf(address);
    return !base || !flow.ends(bases.cellsOf(base)).every(isOnHost);
  });
  return doubtful ? needs(missingFact("device-memory", transfer.span, words.array(doubtful.address))) : PROVED;
};
