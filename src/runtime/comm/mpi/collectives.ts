/** The collectives as MPI's own nonblocking calls. */
import { kindOf } from "../../ts/arrays.js";
import { blankLike } from "../collectives/combine.js";
import type { Collectives } from "../transport.js";
import type { MpiFunction, MpiLibrary } from "./library.js";
import { checkCount } from "./requests.js";

/** Starts a call, to whose arguments it adds the communicator and the request. */
export type StartCollective = (name: MpiFunction, ...values: unknown[]) => Promise<void>;

export function mpiCollectives(mpi: MpiLibrary, size: number, start: StartCollective): Collectives {
  const byte = mpi.handle("byte");
  const pair = (outgoing: Uint8Array | undefined, incoming: Uint8Array | undefined, blockSize: number): unknown[] => [
    ...[outgoing ?? null, checkCount(blockSize), byte],
    ...[incoming ?? null, blockSize, byte],
  ];
  const reduction: (name: MpiFunction, ...rest: unknown[]) => Collectives["allreduce"] =
    (name, ...rest) =>
    async (values, operation) => {
      const result = blankLike(values);
      await start(
        name,
        values,
        result,
        checkCount(values.length),
        mpi.typeOf(kindOf(values)),
        mpi.handle(operation),
        ...rest,
      );
      return result;
    };
  return {
    barrier: () => start("Ibarrier"),
    broadcast: (data, root) => start("Ibcast", data, checkCount(data.length), byte, root),
    scatter: (all, own, root) => start("Iscatter", ...pair(all, own, own.length), root),
    gather: (own, all, root) => start("Igather", ...pair(own, all, own.length), root),
    allgather: (own, all) => start("Iallgather", ...pair(own, all, own.length)),
    alltoall: (outgoing, incoming) => start("Ialltoall", ...pair(outgoing, incoming, outgoing.length / size)),
    reduce: (values, operation, root) => reduction("Ireduce", root)(values, operation),
    allreduce: reduction("Iallreduce"),
  };
}
