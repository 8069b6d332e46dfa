/** One C file in one configuration: which functions to start from, and the sites that they give. */
import type { Emitting } from "../lang/c/print/call.js";
import { placeOfCall } from "../sites/editable.js";
import { Flow } from "../facts/pointers/flow.js";
import { LimitError } from "../ir/limit.js";
import type { FunctionDef, Unit } from "../ir/model.js";
import { bufferArguments, movesData } from "../ir/mpi.js";
import type { Program } from "../facts/program.js";
import { addressedVariable } from "../ir/registers.js";
import { isAggregate } from "../ir/types.js";
import { allStatements, expressionsIn, spanKey } from "../ir/walk.js";
import { completionCalls, completionOf } from "../facts/requests.js";
import { isFixable, type Site } from "../sites/site.js";
import { type TraceSites } from "../layout/lift/trace-sites.js";
import { baseOf, isNew, possibleBases } from "../facts/trace/bases.js";
import type { Transfer } from "../facts/trace/events.js";
import { isCrowded } from "../facts/trace/inlining.js";
import { lift, perBlockSites, prove, rootSite } from "./stages.js";

const MAX_CALLER_DEPTH = 2;
/** A larger function that sends its caller's buffer is no wrapper, and does its own packing if there is any. */
const MAX_WRAPPER_STATEMENTS = 40;

export const mentionsTransfer = (words: Iterable<string>): boolean =>
  [...words].some((word) => /^(MPI|pl)_/.test(word) && movesData(word));

/** Whether a function passes MPI a buffer that is more than one variable. */
function hasBuffers(definition: FunctionDef): boolean {
  return expressionsIn(definition.body)
    .flatMap(bufferArguments)
    .map(addressedVariable)
    .some((variable) => !variable || isAggregate(variable.type));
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
  private readonly lifted = new Map<FunctionDef, TraceSites | undefined>();

  constructor(
    program: Program,
    readonly emitting: Emitting,
  ) {
    this.flow = new Flow(program);
  }

  liftedOf(definition: FunctionDef): TraceSites | undefined {
    if (!this.lifted.has(definition)) {
      this.lifted.set(definition, undefined);
      if (!definition.error)
        this.unlessOverLimit(definition, () => this.lifted.set(definition, lift(definition, this.flow, this.emitting)));
    }
    return this.lifted.get(definition);
  }

  unlessOverLimit(definition: FunctionDef, work: () => void): void {
    try {
      work();
    } catch (error) {
      if (!(error instanceof LimitError)) throw error;
      this.overLimit.set(definition, error.message);
    }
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
      if (!definition.error && hasBuffers(definition)) this.analyse(definition, 0);
      const message = definition.error?.message ?? view.overLimit.get(definition);
      if (message !== undefined) this.refused.push({ definition, message });
    }
    const lifted = own.filter((each) => this.visited.has(each)).flatMap((each) => view.liftedOf(each) ?? []);
    const isFree = (site: Site | undefined): boolean => site !== undefined && !this.sites.has(keyOf(site));
    for (const site of perBlockSites(lifted, view.emitting).filter((each) => isFree(each) && isFree(each.twin)))
      this.sites.set(keyOf(site), site);
  }

  /** Takes the sites that a function has whole, then those that are only whole in its callers. */
  private analyse(definition: FunctionDef, depth: number): void {
    const { view } = this;
    const lifted = view.liftedOf(definition);
    if (!lifted) return;
    view.unlessOverLimit(definition, () => {
      const transfers = lifted.trace.transfers.filter(({ call }) => call.span.file === this.unit.file);
      if (!this.visited.has(definition)) {
        this.visited.add(definition);
        this.takeSites(lifted, transfers, depth);
      }
      const open = depth === 0 ? transfers.filter(({ call }) => !call.visit.frame.caller) : transfers;
      if (depth >= MAX_CALLER_DEPTH || !open.some((transfer) => reachesOut(lifted, transfer))) return;
      for (const caller of new Set(view.flow.callSites(definition).map(({ within }) => within)))
        if (!isCrowded(caller, view.flow.program)) this.analyse(caller, depth + 1);
    });
  }

  private takeSites(lifted: TraceSites, transfers: readonly Transfer[], depth: number): void {
    const { view } = this;
    const isTaken = ({ call }: Transfer): boolean =>
      [...this.sites.values()].some(
        (other) =>
          isFixable(other) &&
          other.transfer.call.expr === call.expr &&
          other.trace.root === call.visit.frame.definition,
      );
    const own = transfers.filter((each) => !isTaken(each)).flatMap((each) => rootSite(lifted, each) ?? []);
    prove(lifted, own, (each) => view.liftedOf(each), view.emitting);
    for (const site of own) {
      const known = this.sites.get(keyOf(site));
      const isBetter =
        (depth === 0 || site.shape !== undefined || hasOwnCopyLoop(site, lifted)) &&
        (!known?.shape || known.obstacles.some(({ code }) => code === "never-waited"));
      if (isFixable(site) || isBetter) this.sites.set(keyOf(site), site);
    }
  }
}

/** Without a layout, a loop in a caller is only worth reporting if it plainly copies, and for no other message. */
const hasOwnCopyLoop = ({ moves }: Site, lifted: TraceSites): boolean =>
  moves.some(({ write, loops }) => write.source && loops.length > 0) &&
  moves.every(({ write }) => !lifted.involving(write).some(({ shape }) => shape));

/** Whether the copies or the completion of a transfer may be in a caller of the trace's root. */
function reachesOut(lifted: TraceSites, transfer: Transfer): boolean {
  const { trace } = lifted;
  const base = baseOf(transfer.address);
  if (transfer.mpi.reduces || !base || possibleBases(base).every(isNew)) return false;
  const site = lifted.of(transfer);
  if (site && isFixable(site)) return false;
  const isCompleted = completionOf(trace, transfer) !== undefined || completionCalls(trace, transfer).length > 0;
  return !isCompleted || (!site?.shape && allStatements(trace.root.body).length <= MAX_WRAPPER_STATEMENTS);
}
