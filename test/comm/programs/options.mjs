import { parseArgs } from "node:util";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { workers: { type: "string", default: "1" }, mpi: { type: "boolean", default: false } },
});

export const runOptions = { workers: Number(values.workers), mpi: values.mpi };
export const [scenario] = positionals;
