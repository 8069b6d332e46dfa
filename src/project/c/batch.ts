/** The parsed and traced state for some of a run's files. It is large, so a long run drops it and starts another. */
import { memoised } from "../../collections.js";
import type { Emitting } from "../../emit/c/call.js";
import { CFrontEnd } from "../../frontend/c/index.js";
import type { Pins, Unit } from "../../program/model.js";
import { Program } from "../../program/program.js";
import type { AnalysisOptions } from "../../types.js";
import type { Workspace } from "../../workspace.js";
import { Configuration, ProgramView } from "./configuration.js";
import { Neighbours, type ProjectIndex } from "./neighbours.js";

export class Batch {
  readonly frontEnd: CFrontEnd;
  private readonly views = new Map<string, ProgramView>();
  readonly configurationOf = memoised((unit: Unit) => new Configuration(unit, this.viewOf(unit)));

  constructor(
    workspace: Workspace,
    options: AnalysisOptions,
    private readonly emitting: Emitting,
    private readonly indexFor: (file: string) => ProjectIndex,
    /** A batch whose headers are worth keeping. */
    earlier?: Batch,
  ) {
    this.frontEnd = new CFrontEnd(workspace, options, earlier?.frontEnd);
  }

  /** Whether it holds one file that needed no other, and so is of no use to the next. */
  get isSolitary(): boolean {
    return this.frontEnd.fileCount === 1;
  }

  /** Files of one project share a view, unless they have a `main` of their own or are not among its sources. */
  viewOf(unit: Unit): ProgramView {
    const { file, pins } = unit;
    const index = this.indexFor(file);
    const main = unit.functions.some(({ name }) => name === "main") ? file : undefined;
    const isShared = main === undefined && file.endsWith(".c") && index.includes(file);
    const key = JSON.stringify([isShared ? index.root : file, sorted(pins)]);
    const view =
      this.views.get(key) ??
      new ProgramView(new Program(unit, new Neighbours(index, this.frontEnd, main, pins)), this.emitting);
    this.views.set(key, view);
    return view;
  }
}

const sorted = (pins: Pins): unknown[] => [...pins].sort(([a], [b]) => (a < b ? -1 : 1));
