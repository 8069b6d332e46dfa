/** The shared memory in which ranks wake each other and say how they ended. */
import { RankError } from "../transport.js";

/** Words that different threads write are kept a cache line apart. */
export const LINE_WORDS = 16;

const FAILED_RANK = 0;
const ENDED_COUNT = 1;
const [BELL, SLEEPING, STATE, NOTE_LENGTH] = [0, 1, 2, 3];
const [RUNNING, FINISHED, FAILED] = [0, 1, 2];
const NOTE_BYTES = 448;
const RANK_WORDS = LINE_WORDS + NOTE_BYTES / 4;

type WaitAsync = (words: Int32Array, index: number, value: number) => { value: Promise<string> | string };

export class Board {
  readonly #words: Int32Array;

  static allocate(size: number): SharedArrayBuffer {
    return new SharedArrayBuffer(4 * (LINE_WORDS + size * RANK_WORDS));
  }

  constructor(
    readonly memory: SharedArrayBuffer,
    readonly size: number,
  ) {
    this.#words = new Int32Array(memory);
  }

  #at(rank: number, field: number): number {
    return LINE_WORDS + rank * RANK_WORDS + field;
  }

  #note(rank: number): Uint8Array {
    return new Uint8Array(this.memory, 4 * this.#at(rank, LINE_WORDS), NOTE_BYTES);
  }

  /** Call this after publishing something for `rank`. */
  wake(rank: number): void {
    const sleeping = this.#at(rank, SLEEPING);
    if (Atomics.load(this.#words, sleeping) === 0 || Atomics.exchange(this.#words, sleeping, 0) === 0) return;
    Atomics.add(this.#words, this.#at(rank, BELL), 1);
    Atomics.notify(this.#words, this.#at(rank, BELL));
  }

  /** `lastLook` runs after the flag is up, so whatever it misses is followed by a wake. True means not to sleep. */
  async sleep(rank: number, lastLook: () => boolean): Promise<void> {
    const bell = Atomics.load(this.#words, this.#at(rank, BELL));
    Atomics.store(this.#words, this.#at(rank, SLEEPING), 1);
    const { waitAsync } = Atomics as unknown as { waitAsync: WaitAsync };
    if (!lastLook()) await waitAsync(this.#words, this.#at(rank, BELL), bell).value;
    Atomics.store(this.#words, this.#at(rank, SLEEPING), 0);
  }

  /** Records that a rank has finished or, with `failure`, what went wrong. Only the first record counts. */
  end(rank: number, failure?: string): void {
    if (Atomics.load(this.#words, this.#at(rank, STATE)) !== RUNNING) return;
    if (failure !== undefined) {
      const bytes = new Uint8Array(NOTE_BYTES);
      const { written } = new TextEncoder().encodeInto(failure, bytes);
      this.#note(rank).set(bytes);
      Atomics.store(this.#words, this.#at(rank, NOTE_LENGTH), written);
      Atomics.compareExchange(this.#words, FAILED_RANK, 0, rank + 1);
    }
    Atomics.store(this.#words, this.#at(rank, STATE), failure === undefined ? FINISHED : FAILED);
    Atomics.add(this.#words, ENDED_COUNT, 1);
    for (let other = 0; other < this.size; other++) this.wake(other);
  }

  get endedCount(): number {
    return Atomics.load(this.#words, ENDED_COUNT);
  }

  finishedRanks(): Set<number> {
    const ranks = Array.from({ length: this.size }, (_, rank) => rank);
    return new Set(ranks.filter((rank) => Atomics.load(this.#words, this.#at(rank, STATE)) === FINISHED));
  }

  /** The first failure. Later ones tend to follow from it. */
  failure(causes: readonly unknown[] = []): RankError | undefined {
    const rank = Atomics.load(this.#words, FAILED_RANK) - 1;
    if (rank < 0) return undefined;
    const note = this.#note(rank).slice(0, Atomics.load(this.#words, this.#at(rank, NOTE_LENGTH)));
    return new RankError(rank, new TextDecoder().decode(note), rank in causes ? { cause: causes[rank] } : undefined);
  }
}
