/** One C file in one configuration: which functions to start from, and the sites that they give. */
import type { Emitting } from "../../emit/c/call.js";
import { placeOfCall } from "../../emit/editable.js";
import { Flow } from "../../program/flow.js";
import { LimitError } from "../../program/limit.js";
import type { FunctionDef, Unit } from "../../program/model.js";
import { movesData, mpiCall } from "../../program/mpi.js";
import type { Program } from "../../program/program.js";
import { addressedVariable } from "../../program/registers.js";
import { calleeName, isAggregate } from "../../program/types.js";
import { allStatements, expressionsIn, spanKey } from "../../program/walk.js";
import { completionCalls, completionOf } from "../../sites/completion.js";
import { isFixable, type Site } from "../../sites/site.js";
import { baseOf, isNew, possibleBases } from "../../trace/bases.js";
import type { Transfer } from "../../trace/events.js";
import { belongsToRoot, lift, type Lifted, perBlockSites, prove } from "./stages.js";

const MAX_CALLER_DEPTH = 2;
/** A larger function that sends its caller's buffer is no wrapper, and does its own packing if there is any. */
const MAX_WRAPPER_STATEMENTS = 40;

export const mentionsTransfer = (words: Iterable<string>): boolean =>
  [...words].some((word) => /^(MPI|pl)_/.test(word) && movesData(word));

/** Whether a function passes MPI a buffer that is more than one variable. */
function hasBuffers(definition: FunctionDef): boolean {
  if (!mentionsTransfer(definition.words)) return false;
  return expressionsIn(definition.body).some((expr) => {
    const name = calleeName(expr) ?? "";
    return (mpiCall(name)?.sides ?? []).some(({ buffer }) => {
      const argument = expr.kind === "call" ? expr.arguments[buffer] : undefined;
      const variable = argument && addressedVariable(argument);
      return argument && (!variable || isAggregate(variable.type));
    });
  });
}

/** The same for a site in every configuration. */
export function keyOf({ trace, transfer }: Pick<Site, "trace" | "transfer">): string {
  const { call, side } = transfer;
  const span = placeOfCall(trace, call)?.expr.span ?? call.span;
  return `${spanKey(span)}:${side.buffer}:${side.direction}`;
}

/** What all files of one program share in one configuration: where values flow, and each function's sites. */
export class ProgramView {
  readonly flow: Flow;
  readonly overLimit = new Map<FunctionDef, string>();
  private readonly lifted = new Map<FunctionDef, Lifted | undefined>();

  constructor(
    program: Program,
    readonly emitting: Emitting,
  ) {
    this.flow = new Flow(program);
  }

  liftedOf(definition: FunctionDef): Lifted | undefined {
    if (!this.lifted.has(definition)) {
      this.lifted.set(definition, undefined);
      try {
        if (!definition.error) this.lifted.set(definition, lift(definition, this.flow, this.emitting));
      } catch (error) {
        if (!(error instanceof LimitError)) throw error;
        this.overLimit.set(definition, error.message);
      }
    }
    return this.lifted.get(definition);
  }
}

export class Configuration {
  readonly sites = new Map<string, Site>();
  readonly refused: { definition: FunctionDef; message: string }[] = [];
  private readonly visited = new Set<FunctionDef>();

  constructor(
    readonly unit: Unit,
    private readonly view: ProgramView,
  ) {
    const own = unit.functions.filter(({ span, words }) => span.file === unit.file && mentionsTransfer(words));
    for (const definition of own) {
      if (!definition.error && hasBuffers(definition)) this.analyse(definition, undefined, 0);
      const message = definition.error?.message ?? view.overLimit.get(definition);
      if (message !== undefined) this.refused.push({ definition, message });
    }
    const traces = own.filter((each) => this.visited.has(each)).flatMap((each) => view.liftedOf(each)?.trace ?? []);
    const isFree = (site: Site | undefined): boolean => site !== undefined && !this.sites.has(keyOf(site));
    for (const site of perBlockSites(traces, view.emitting).filter((each) => isFree(each) && isFree(each.twin)))
      this.sites.set(keyOf(site), site);
  }

  private analyse(definition: FunctionDef, below: FunctionDef | undefined, depth: number): void {
    const { view } = this;
    const lifted = view.liftedOf(definition);
    if (!lifted) return;
    const { trace } = lifted;
    const isHere = ({ call }: Transfer): boolean => call.span.file === this.unit.file;
    if (!this.visited.has(definition)) {
      this.visited.add(definition);
      const isTaken = (site: Site): boolean =>
        [...this.sites.values()].some(
          (other) =>
            isFixable(other) &&
            other.transfer.call.expr === site.transfer.call.expr &&
            other.trace.root === site.transfer.call.visit.frame.definition,
        );
      const own = lifted.sites.filter((site) => belongsToRoot(site) && isHere(site.transfer) && !isTaken(site));
      prove(lifted, own, (each) => view.liftedOf(each), view.emitting);
      for (const site of own) {
        const known = this.sites.get(keyOf(site));
        const isBetter =
          below === undefined || site.shape
            ? !known?.shape || known.obstacles.some(({ code }) => code === "never-waited")
            : false;
        if (isFixable(site) || isBetter) this.sites.set(keyOf(site), site);
      }
    }

    const isSmall = (): boolean => allStatements(definition.body).length <= MAX_WRAPPER_STATEMENTS;
    const reachesOut = (transfer: Transfer): boolean => {
      const site = lifted.sites.find((each) => each.transfer === transfer);
      const base = baseOf(transfer.address);
      if (!isHere(transfer) || (site && isFixable(site)) || !base || possibleBases(base).every(isNew)) return false;
      if (below === undefined && transfer.call.visit.frame.caller) return false;
      return completionOf(trace, transfer) || completionCalls(trace, transfer).length > 0
        ? !site?.shape && isSmall()
        : true;
    };
    if (depth >= MAX_CALLER_DEPTH || !trace.transfers.some(reachesOut)) return;
    for (const caller of new Set(view.flow.callSites(definition).map(({ within }) => within)))
      this.analyse(caller, definition, depth + 1);
  }
}
