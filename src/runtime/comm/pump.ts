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

/** Polls for as long as calls are pending. Waking a thread takes far longer than a short message, so it spins first. */
export class Pump {
  #running = false;
  #lastTurn = 0;

  constructor(
    private readonly transport: Pumped,
    private readonly spinMs: number,
  ) {}

  start(): void {
    if (!this.#running && this.transport.isBusy()) void this.#run();
  }

  async #run(): Promise<void> {
    this.#running = true;
    let idleSince = performance.now();
    do {
      let progressed = false;
      for (let polls = 0; polls < POLLS_PER_CLOCK_READ && this.transport.isBusy(); polls++) {
        // Lets the program act on what has completed.
        await undefined;
        progressed = this.transport.poll() || progressed;
      }
      const now = performance.now();
      if (progressed) idleSince = now;
      if (now - this.#lastTurn > EVENT_LOOP_TURN_MS) {
        await setImmediate();
        this.#lastTurn = performance.now();
      } else if (now - idleSince > this.spinMs && this.transport.isBusy()) {
        await this.transport.sleep(now - idleSince);
      }
    } while (this.transport.isBusy());
    this.#running = false;
  }
}
