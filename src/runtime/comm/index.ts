/** `packlift/comm`: ranks, tags and collectives over datatypes, on worker threads or MPI. */

export type { Communicator, Peer } from "./communicator.js";
export { run, type RunOptions } from "./run.js";
export { launch, type LaunchOptions } from "./threads/launch.js";
export { ANY_SOURCE, ANY_TAG, type Counters, MAX_TAG, type Operation, RankError, type Status } from "./transport.js";
