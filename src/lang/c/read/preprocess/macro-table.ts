import type { Pins } from "../../../../ir/model.js";
import { append } from "../../../../collections.js";
import { macroFromFlag, type Macro } from "./macro.js";

/** The macros in force as a unit is read, and afterwards, at each position of its expanded text. */
export class MacroTable {
  private readonly current = new Map<string, Macro | undefined>();
  private readonly history = new Map<string, { readonly at: number; readonly macro: Macro | undefined }[]>();
  private readonly pushed = new Map<string, (Macro | undefined)[]>();

  constructor(private readonly pins: Pins) {
    for (const [name, value] of pins) {
      this.record(name, value === undefined ? undefined : macroFromFlag(`${name}=${value}`), 0);
    }
  }

  get(name: string): Macro | undefined {
    return this.current.get(name);
  }

  /** A pinned macro only takes a definition with its pinned value, which may add parameters. */
  set(name: string, macro: Macro | undefined, at: number): void {
    if (!this.pins.has(name) || (macro && macro.value === this.pins.get(name))) this.record(name, macro, at);
  }

  push(name: string): void {
    append(this.pushed, name, this.get(name));
  }

  pop(name: string, at: number): void {
    const saved = this.pushed.get(name);
    if (saved?.length) this.set(name, saved.pop(), at);
  }

  at(name: string, position: number): Macro | undefined {
    return this.history.get(name)?.findLast(({ at }) => at <= position)?.macro;
  }

  private record(name: string, macro: Macro | undefined, at: number): void {
    this.current.set(name, macro);
    append(this.history, name, { at, macro });
  }
}
