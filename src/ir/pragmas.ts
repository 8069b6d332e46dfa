/** What OpenMP, OpenACC and compiler pragmas mean for a rewrite. */
import type { Pragma } from "./model.js";

const matching =
  (pattern: RegExp) =>
  ({ text }: Pragma): boolean =>
    pattern.test(text);

export const isOpenMp = matching(/^omp/);

export const involvesThreads = matching(/^(acc\b|omp\b(?! (simd|declare|unroll|tile)\b))/);

/** It starts its own threads, and they have all finished when the statement has. */
export const forksAndJoins = matching(/^omp parallel\b/);

export const staysOnHost = matching(/^omp (parallel|single|master|masked|critical|section|task\b|for)/);

/** An assignment under it may go to a private copy, and leave the variable itself as it was. */
export const makesPrivateCopies = matching(/^omp (task|parallel|target|teams)\b|^(omp|acc) .*private/);

/** It applies to the next statement, so nothing may be put in between. */
export const governsStatement = matching(/^(omp|acc) (?!barrier|flush|taskwait)/);

/** A hint about one loop, which means nothing without it. */
export const belongsToLoop = matching(
  /^(omp (parallel|simd|unroll)|GCC (ivdep|unroll)|ivdep|simd|(no)?unroll|(no)?vector|loop_count|clang loop)/,
);

/** It needs the loops inside its own to stay loops. */
export const joinsLoops = matching(/^(omp|acc) .*\b(collapse|tile|ordered *\()/);
