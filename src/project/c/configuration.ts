/** One C file in one configuration: which functions to start from, and the sites that they give. */
import type { Emitting } from "../../emit/c/call.js";
import { placeOfCall } from "../../emit/editable.js";
import { Flow } from "../../program/flow.js";
import { LimitError } from "../../program/limit.js";
import type { FunctionDef, Unit } from "../../program/model.js";
import { movesData, mpiCall } from "../../program/mpi.js";
import { type Neighbourhood, Program } from "../../program/program.js";
import { addressedVariable } from "../../program/registers.js";
import { calleeName, isAggregate } from "../../program/types.js";
import { allStatements, expressionsIn, spanKey } from "../../program/walk.js";
import { completionOf } from "../../sites/completion.js";
import { isFixable, type Site } from "../../sites/site.js";
import { baseOf, isNew, possibleBases } from "../../trace/bases.js";
import type { Transfer } from "../../trace/events.js";
import { belongsToRoot, lift, type Lifted, perBlockSites, prove } from "./stages.js";

const MAX_CALLER_DEPTH = 2;
/** A larger function that sends its caller's buffer is no wrapper, and does its own packing if there is any. */
const MAX_WRAPPER_STATEMENTS = 40;

export const mentionsTransfer = (words: Iterable<string>): boolean =>
  [...words].some((word) => word.startsWith("MPI_") && movesData(word));

/** Whether a function passes MPI a buffer that is more than one variable. */
function hasBuffers(definition: FunctionDef): boolean {
  if (!mentionsTransfer(definition.words)) return false;
  return expressionsIn(definition.body).some((expr) => {
    const name = calleeName(expr) ?? "";
    return (name.startsWith("MPI_") ? (mpiCall(name)?.sides ?? []) : []).some(({ buffer }) => {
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

export class Configuration {
  readonly flow: Flow;
  readonly sites = new Map<string, Site>();
  readonly refused: { definition: FunctionDef; message: string }[] = [];
  private readonly lifted = new Map<FunctionDef, Lifted | undefined>();
  private readonly visited = new Set<FunctionDef>();

  constructor(
    readonly unit: Unit,
    neighbours: Neighbourhood,
    private readonly emitting: Emitting,
  ) {
    this.flow = new Flow(new Program(unit, neighbours));
    for (const definition of unit.functions) {
      if (definition.span.file !== unit.file || !mentionsTransfer(definition.words)) continue;
      if (definition.error) this.refused.push({ definition, message: definition.error.message });
      else if (hasBuffers(definition)) this.analyse(definition, undefined, 0);
    }
    const traces = [...this.visited]
      .filter(({ span }) => span.file === unit.file)
      .flatMap((each) => this.lifted.get(each)?.trace ?? []);
    const isFree = (site: Site | undefined): boolean => site !== undefined && !this.sites.has(keyOf(site));
    for (const site of perBlockSites(traces, emitting).filter((each) => isFree(each) && isFree(each.twin)))
      this.sites.set(keyOf(site), site);
  }

  liftedOf(definition: FunctionDef): Lifted | undefined {
    if (!this.lifted.has(definition)) {
      this.lifted.set(definition, undefined);
      try {
        if (!definition.error) this.lifted.set(definition, lift(definition, this.flow, this.emitting));
      } catch (error) {
        if (!(error instanceof LimitError)) throw error;
        this.refused.push({ definition, message: error.message });
      }
    }
    return this.lifted.get(definition);
  }

  private analyse(definition: FunctionDef, below: FunctionDef | undefined, depth: number): void {
    const lifted = this.liftedOf(definition);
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
      prove(lifted, own, (each) => this.liftedOf(each), this.emitting);
      for (const site of own) {
        const known = this.sites.get(keyOf(site));
        if (!known || isFixable(site) || !known.shape || known.obstacles.some(({ code }) => code === "never-waited"))
          this.sites.set(keyOf(site), site);
      }
    }

    const isSmall = (): boolean => allStatements(definition.body).length <= MAX_WRAPPER_STATEMENTS;
    const reachesOut = (transfer: Transfer): boolean => {
      const site = lifted.sites.find((each) => each.transfer === transfer);
      const base = baseOf(transfer.address);
      if (!isHere(transfer) || (site && isFixable(site)) || !base || possibleBases(base).every(isNew)) return false;
      if (below === undefined && transfer.call.visit.frame.caller) return false;
      return !completionOf(trace, transfer) || (!site?.shape && isSmall());
    };
    if (depth >= MAX_CALLER_DEPTH || !trace.transfers.some(reachesOut)) return;
    for (const caller of new Set(this.flow.callSites(definition).map(({ within }) => within)))
      this.analyse(caller, definition, depth + 1);
  }
}
