/** Consecutive `#define` lines of headers, indexed once, so that a unit takes in a whole run with one entry. */
import { append, cached } from "../../../../collections.js";
import type { Macro } from "./macro.js";
import type { Item } from "./outline.js";

export type Run = readonly Macro[];

export class DefineRuns {
  private readonly runs = new Map<Item, Run>();
  private readonly byName = new Map<string, { readonly run: Run; readonly position: number }[]>();

  /** `first` must not follow another `#define`. */
  runAt(items: readonly Item[], first: number): Run {
    return cached(this.runs, items[first] as Item, () => {
      const run: Macro[] = [];
      for (let item = items[first]; item?.kind === "directive" && item.macro; item = items[first + run.length]) {
        append(this.byName, item.macro.name, { run, position: run.length });
        run.push(item.macro);
      }
      return run;
    });
  }

  defining(name: string): readonly { readonly run: Run; readonly position: number }[] | undefined {
    return this.byName.get(name);
  }
}
