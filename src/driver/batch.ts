/** The parsed and traced state for some of a run's files. It is large, so a long run drops it and starts another. */
import { Program } from "../facts/program.js";
import { type Pins, pinsKey, type Unit } from "../ir/model.js";
import { cLanguage } from "../lang/c/language.js";
import { Neighbours, type ProjectIndex } from "../lang/c/neighbours.js";
import type { PlacedCall } from "../lang/c/print/composer.js";
import type { Emitting } from "../lang/c/print/emitting.js";
import type { NewLoop } from "../lang/c/print/loop.js";
import { CFrontEnd } from "../lang/c/read/index.js";
import type { Language } from "../plan/language.js";
import type { AnalysisOptions } from "../types.js";
import type { Workspace } from "../workspace.js";
import { ProgramView } from "./view.js";

/** A weight measures memory, in characters of source. */
const MIN_WEIGHT = 1_000_000;
/** Each configuration reads its neighbours anew, and later files seldom ask for the same one. */
const MAX_CONFIGURED_WEIGHT = 2_000_000;

const MAX_EVENTS = 20_000;

export class Batch {
  readonly frontEnd: CFrontEnd;
  /** The weight of the files that it has analysed. */
  weight = 0;
  private readonly loadedAsNeighbours = new Set<string>();
  private neighbourWeight = 0;
  private readonly configured = new Set<Unit>();
  private configuredWeight = 0;
  private readonly views = new Map<string, ProgramView>();
  readonly language: Language<PlacedCall, NewLoop>;

  constructor(
    workspace: Workspace,
    options: AnalysisOptions,
    emitting: Emitting,
    private readonly indexFor: (file: string) => ProjectIndex,
    /** A batch whose headers are worth keeping. */
    earlier?: Batch,
  ) {
    this.frontEnd = new CFrontEnd(workspace, options, earlier?.frontEnd);
    this.language = cLanguage(this.frontEnd, emitting);
  }

  /**
   * Whether to drop it before the next file. Without neighbours it has nothing to share, and what is dropped young
   * costs the garbage collector little. With them, it lasts until loading them again is a small part of the work.
   */
  get isSpent(): boolean {
    if (this.loadedAsNeighbours.size === 0) return this.weight > 0;
    return this.configuredWeight > MAX_CONFIGURED_WEIGHT || this.weight > MIN_WEIGHT + 4 * this.neighbourWeight;
  }

  /** To be called between files. */
  trim(): void {
    const views = [...this.views.values()];
    if (views.reduce((sum, { size }) => sum + size, 0) > MAX_EVENTS) for (const view of views) view.forgetTraces();
  }

  private neighboursOf(unit: Unit, pins: Pins, index: ProjectIndex, main: string | undefined): Neighbours {
    const load = (file: string, pins?: Pins): Unit => {
      if (file !== unit.file && !this.loadedAsNeighbours.has(file)) {
        this.loadedAsNeighbours.add(file);
        this.neighbourWeight += index.text(file)?.length ?? 0;
      }
      const loaded = this.frontEnd.load(file, pins);
      if (loaded !== this.frontEnd.load(file) && !this.configured.has(loaded)) {
        this.configured.add(loaded);
        this.configuredWeight += index.text(file)?.length ?? 0;
      }
      return loaded;
    };
    return new Neighbours(index, { load }, main, pins, index.hasNamesake(unit.file) ? unit.file : undefined);
  }

  /** Files of one project share a view, unless they have a `main` or a namesake, or are not among its sources. */
  viewOf(unit: Unit, pins: Pins = new Map()): ProgramView {
    const { file } = unit;
    const index = this.indexFor(file);
    const main = unit.functions.some(({ name }) => name === "main") ? file : undefined;
    const isShared = main === undefined && file.endsWith(".c") && index.includes(file) && !index.hasNamesake(file);
    const key = JSON.stringify([isShared ? index.root : file, pinsKey(pins)]);
    const view =
      this.views.get(key) ??
      new ProgramView(new Program(unit, this.neighboursOf(unit, pins, index, main), pins), this.language);
    this.views.set(key, view);
    return view;
  }
}
