import { setImmediate } from "node:timers/promises";

export interface Pumped {
  poll(): boolean;
  /** Whether any call is pending. */
  isBusy(): boolean;
  /** Waits until polling may be of use again. */
  sleep(idleMs: number): Promise<unknown>;
}

/** Under steady traffic nothing ever sleeps, and timers and I/O still need their turn. */
const EVENT_LOOP_TURN_MS = 4;
const POLLS_PER_CLOCK_READ = 8;
const LEAST_SPIN_MS = 0.005;
/** Of each so many waits in a row that end in sleep, only the first few start with a long spin. */
const MISSES_PER_CYCLE = 256;
const MISSES_WITH_LONG_SPIN = 16;

/**
 * Polls for as long as calls are pending. Waking a thread takes far longer than a short message, so it spins first.
 * On a busy machine spinning only keeps out the rank that it waits for, so it gives up what keeps being in vain.
 */
export class Pump {
  #running = false;
  #lastTurn = 0;
  #misses = 0;

  constructor(
    private readonly transport: Pumped,
    private readonly longestSpinMs: number,
  ) {}

  start(): void {
    if (!this.#running && this.transport.isBusy()) void this.#run();
  }

  async #run(): Promise<void> {
    this.#running = true;
    let idleSince = performance.now();
    let spinning = false;
    do {
      let progressed = false;
      for (let polls = 0; polls < POLLS_PER_CLOCK_READ && this.transport.isBusy(); polls++) {
        // Lets the program act on what has completed.
        await undefined;
        progressed = this.transport.poll() || progressed;
      }
      const now = performance.now();
      const spinMs = this.#misses < MISSES_WITH_LONG_SPIN ? this.longestSpinMs : LEAST_SPIN_MS;
      // A spin that took longer than it was allowed to was interrupted, and proves nothing.
      if (progressed && spinning && now - idleSince <= spinMs) this.#misses = 0;
      if (progressed) idleSince = now;
      spinning = !progressed;
      if (now - this.#lastTurn > EVENT_LOOP_TURN_MS) {
        await setImmediate();
        this.#lastTurn = performance.now();
      } else if (now - idleSince > spinMs && this.transport.isBusy()) {
        this.#misses = (this.#misses + 1) % MISSES_PER_CYCLE;
        await this.transport.sleep(now - idleSince);
        spinning = false;
      }
    } while (this.transport.isBusy());
    this.#running = false;
  }
}
