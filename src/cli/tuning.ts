/** Settings of V8 that suit the CLI. Other versions of Node may lack these flags, and would say so. */
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { getHeapStatistics, setFlagsFromString } from "node:v8";

const IS_NODE_20 = process.versions.node.startsWith("20.");
/** Up to about this many tokens of functions, the analysis is over before a larger heap would pay for its pages. */
const SMALL_JOB_TOKENS = 2000;
/** From here on, memory matters more than the time that collecting takes. */
const LARGE_HEAP_BYTES = 250e6;

/** Otherwise a check of one file spends a third of its processor time optimising code that it never runs again. */
export function delayOptimisation(): void {
  if (IS_NODE_20) setFlagsFromString("--interrupt-budget=2000000");
}

/** Otherwise the heap grows to four times what is in use before it is collected, which is most of a long run's memory. */
export function limitHeapGrowth(): void {
  if (!IS_NODE_20) return;
  setFlagsFromString("--heap-growing-percent=150");
  const watch = (): void => {
    if (getHeapStatistics().used_heap_size < LARGE_HEAP_BYTES) return;
    setFlagsFromString("--heap-growing-percent=40");
    unsubscribe("packlift:c-body", watch);
  };
  subscribe("packlift:c-body", watch);
}

/** Stops the young generation from growing, until the C front end has handed over more than a small job. */
export function keepHeapSmallAtFirst(): void {
  if (!IS_NODE_20) return;
  let tokens = 0;
  const count = (size: unknown): void => {
    if ((tokens += Number(size)) <= SMALL_JOB_TOKENS) return;
    setFlagsFromString("--semi-space-growth-factor=2");
    unsubscribe("packlift:c-body", count);
  };
  setFlagsFromString("--semi-space-growth-factor=1");
  subscribe("packlift:c-body", count);
}
