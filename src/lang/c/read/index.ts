import { cached } from "../../../collections.js";
import type { Pins, Unit } from "../../../ir/model.js";
import type { AnalysisOptions } from "../../../types.js";
import type { Workspace } from "../../../workspace.js";
import { FlagFinder } from "./flags.js";
import { lowerUnit } from "./lower/unit.js";
import { outline } from "./preprocess/outline.js";
import { preprocess } from "./preprocess/preprocessor.js";
import { Sources } from "./preprocess/sources.js";

export type { CompileFlags } from "./flags.js";

/** Lowers C files to the program model. It reads each file once, so make a new one when files change. */
export class CFrontEnd {
  private readonly sources: Sources;
  private readonly flags: FlagFinder;
  private readonly units = new Map<string, Unit>();

  /** With `earlier`, it takes over the headers and flags that have been read, and leaves the units behind. */
  constructor(workspace: Workspace, options: AnalysisOptions, earlier?: CFrontEnd) {
    this.sources = new Sources(workspace, earlier?.sources);
    this.flags = earlier?.flags ?? new FlagFinder(workspace, options);
  }

  /** Function bodies are lowered on first use, which may also throw a LimitError. */
  load(file: string, pins: Pins = new Map()): Unit {
    const key = JSON.stringify([file, [...pins].sort(([a], [b]) => (a < b ? -1 : 1))]);
    return cached(this.units, key, () => {
      const source = this.sources.read(file);
      if (!source) throw new Error(`${file}: no such file`);
      return lowerUnit(preprocess(source, this.sources, this.flags.flagsOf(file), new Map(pins)));
    });
  }

  /** The unit that other text would give in a file's place. */
  reread({ file, pins }: Unit, text: string): Unit {
    return lowerUnit(preprocess(outline(file, text), this.sources, this.flags.flagsOf(file), pins));
  }
}
