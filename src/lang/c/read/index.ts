import { cached } from "../../../collections.js";
import { type Pins, pinsKey, type Unit } from "../../../ir/model.js";
import type { AnalysisOptions } from "../../../types.js";
import type { Workspace } from "../../../workspace.js";
import { FlagFinder } from "./flags.js";
import { lowerUnit } from "./lower/unit.js";
import { outline, type Source } from "./preprocess/outline.js";
import { preprocess, type Preprocessed } from "./preprocess/preprocessor.js";
import { Sources } from "./preprocess/sources.js";

export type { CompileFlags } from "./flags.js";

/** Lowers C files to the program model. It reads each file once, so make a new one when files change. */
export class CFrontEnd {
  private readonly sources: Sources;
  private readonly flags: FlagFinder;
  private readonly units = new Map<string, Unit>();
  private readonly readings = new WeakMap<Unit, Preprocessed>();

  /** With `earlier`, it takes over the headers and flags that have been read, and leaves the units behind. */
  constructor(workspace: Workspace, options: AnalysisOptions, earlier?: CFrontEnd) {
    this.sources = new Sources(workspace, earlier?.sources);
    this.flags = earlier?.flags ?? new FlagFinder(workspace, options);
  }

  /** Function bodies are lowered on first use, which may also throw a LimitError. */
  load(file: string, pins: Pins = new Map()): Unit {
    let unit = this.loadExactly(file, new Map());
    // A pin can bring in text that another one has a say in.
    for (let size = 0, needed: Pins = new Map(); pins.size > 0; size = needed.size) {
      const reading = this.readingOf(unit);
      needed = new Map([...pins].filter(([macro, value]) => needed.has(macro) || this.changes(reading, macro, value)));
      if (needed.size === size) break;
      unit = this.loadExactly(file, needed);
    }
    return unit;
  }

  private loadExactly(file: string, pins: Pins): Unit {
    return cached(this.units, JSON.stringify([file, pinsKey(pins)]), () => {
      const source = this.sources.read(file);
      if (!source) throw new Error(`${file}: no such file`);
      return this.lower(source, pins);
    });
  }

  private lower(source: Source, pins: Pins): Unit {
    const reading = preprocess(source, this.sources, this.flags.flagsOf(source.file), pins);
    const unit = lowerUnit(reading);
    this.readings.set(unit, reading);
    return unit;
  }

  private readingOf(unit: Unit): Preprocessed {
    return this.readings.get(unit) as Preprocessed;
  }

  /** Whether a pin may give other text. Leaving undefined what nothing defines does not. */
  private changes({ file, choices }: Preprocessed, macro: string, value: string | undefined): boolean {
    if (choices.macros.has(macro) || (value !== undefined && choices.tests.has(macro))) return true;
    return (
      value !== undefined &&
      (this.flags.flagsOf(file).defines.some((flag) => flag.includes(macro)) ||
        choices.visits.some(({ source }) => source.mentions(macro)))
    );
  }

  /** The unit that other text would give in a file's place. */
  reread(unit: Unit, text: string): Unit {
    return this.lower(outline(unit.file, text), this.readingOf(unit).pins);
  }
}
