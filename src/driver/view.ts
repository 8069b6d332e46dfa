/** What all files of one program share in one configuration: where values flow, and each function's sites and rulings. */
import { dirname } from "node:path";
import { cached, groupBy } from "../collections.js";
import { Flow } from "../facts/pointers/flow.js";
import { Program } from "../facts/program.js";
import type { Transfer } from "../facts/trace/events.js";
import { LimitError, withBudget } from "../ir/limit.js";
import type { FunctionDef, Span } from "../ir/model.js";
import { spanKey } from "../ir/walk.js";
import { TraceSites } from "../layout/lift/trace-sites.js";
import { rulingsOn, sitesOf, stagedRulingsOn } from "../pipeline.js";
import type { Abilities } from "../prove/claim.js";
import type { ProofSetting } from "../prove/prove.js";
import { isFix, type Ruling } from "../prove/verdict.js";
import { isScalar } from "../sites/moves.js";
import type { ReasonCode } from "../prove/reasons.js";
import type { TraceOptions } from "../facts/trace/tracer.js";
import { directionLoopsIn, isCompact, worthOf } from "./directions.js";

const TRACE_BUDGET = 400_000;
const MAX_BARREN_EVENTS = 30_000;
/** How often a function is traced again, with the callees whose summaries were in the way. */
const MAX_REFINEMENTS = 2;

/** A helper that sends without waiting may be better served from a caller that waits. */
export const isSettled = (ruling: Ruling): boolean => isFix(ruling) && ruling.site.completion !== undefined;

/** Whether more copies could turn up, or a proof go through, if all calls were known. */
const mayGain = (sites: TraceSites, rulings: readonly Ruling[]): boolean =>
  [...groupBy(sites.trace.transfers, ({ side }) => side.direction).values()].some(
    (own) => own.some((each) => !isScalar(each)) && own.every((each) => sites.candidatesOf(each).length === 0),
  ) ||
  rulings.some(
    ({ site, level, form }) =>
      (level !== "safe" || form !== "direct") && !site.misfits.some(({ kind }) => kind === "not-a-copy"),
  );

const FROM_ALIASES = new Set<ReasonCode>([
  ...(["buffer-read", "buffer-changed", "source-changes", "target-touched", "receive-overlaps"] as const),
  ...(["transfers-overlap", "layout-changes", "too-complex"] as const),
]);

const blamesPointers = ({ obstacles }: Ruling): boolean => obstacles.some(({ code }) => FROM_ALIASES.has(code));

export interface Ruled {
  readonly sites: TraceSites | undefined;
  readonly rulings: readonly Ruling[];
}

export class ProgramView {
  readonly flow: Flow;
  readonly overLimit = new Map<FunctionDef, string>();
  private readonly lifted = new Map<FunctionDef, TraceSites | undefined>();
  private readonly barren = new Map<FunctionDef, number>();
  private barrenEvents = 0;
  private readonly narrower = new Map<string, ProgramView>();
  private readonly rulings = new Map<FunctionDef, Map<string, readonly Ruling[]>>();

  constructor(
    program: Program,
    private readonly abilities: Abilities,
  ) {
    this.flow = new Flow(program);
  }

  sitesOf(root: FunctionDef): TraceSites | undefined {
    if (!this.lifted.has(root) && !root.error) {
      this.lifted.set(root, undefined);
      const sites = this.trace(root);
      if (sites instanceof LimitError) this.overLimit.set(root, sites.message);
      else this.keep(root, sites);
    }
    return this.lifted.get(root);
  }

  /** A wrapper may have hundreds of callers that copy nothing. Only the latest of those traces stay. */
  private keep(root: FunctionDef, sites: TraceSites): void {
    this.lifted.set(root, sites);
    const { events, transfers } = sites.trace;
    if (transfers.some((each) => sites.candidatesOf(each).length > 0)) return;
    this.barren.set(root, events.length);
    this.barrenEvents += events.length;
    for (const [oldest, size] of this.barren) {
      if (this.barrenEvents <= MAX_BARREN_EVENTS || oldest === root) break;
      this.barren.delete(oldest);
      this.lifted.delete(oldest);
      this.barrenEvents -= size;
    }
  }

  /** The number of events in the traces that it holds. */
  get size(): number {
    return [...this.lifted.values()].reduce((sum, sites) => sum + (sites?.trace.events.length ?? 0), 0);
  }

  /** Traces are most of its memory, and few are asked for by more than one file. */
  forgetTraces(): void {
    for (const table of [this.lifted, this.rulings, this.staged, this.barren]) table.clear();
    for (const view of this.narrower.values()) view.forgetTraces();
    this.barrenEvents = 0;
  }

  private trace(root: FunctionDef, options?: TraceOptions): TraceSites | LimitError {
    return withBudget(`${root.name}()`, TRACE_BUDGET, () => sitesOf(root, this.flow, options));
  }

  settingFor(sites: TraceSites): ProofSetting {
    return { sites, sitesOf: (each) => this.sitesOf(each), abilities: this.abilities };
  }

  /** For the transfers that a root sees whole, and whose calls are in `file`. */
  rulingsOf(root: FunctionDef, file: string): readonly Ruling[] {
    const known = cached(this.rulings, root, () => new Map<string, readonly Ruling[]>());
    // A recursive call finds none.
    if (!known.has(file)) known.set(file, []).set(file, this.best(root, file));
    return known.get(file) ?? [];
  }

  private readonly staged = new Map<string, readonly Ruling[]>();

  /** For the loop at `span` taken by itself. Empty unless it only copies. */
  stagedRulingsOf(root: FunctionDef, span: Span, sends: boolean): readonly Ruling[] {
    return cached(this.staged, `${spanKey(span)} ${sends}`, () => {
      const sites = this.sitesOf(root);
      const [visit, again] = (sites?.trace.visits ?? []).filter(
        ({ statement }) => statement.kind === "loop" && spanKey(statement.span) === spanKey(span),
      );
      return sites && visit && !again ? stagedRulingsOn(visit, sends, this.settingFor(sites)) : [];
    });
  }

  /** Where pointers are in the way of every fix, a program with fewer variants, or simpler allocators, may have one. */
  private best(root: FunctionDef, file: string): readonly Ruling[] {
    const rulings = this.refined(root, file);
    const { program } = this.flow;
    if (rulings.some(isFix) || !rulings.some(blamesPointers) || program.trustsAllocators) return rulings;
    const variant = this.narrowed(dirname(root.unit.file), () =>
      root.unit === program.unit ? undefined : program.variantWith(root),
    );
    const inVariant = variant?.rulingsOf(root, file);
    if (inVariant?.some(isFix)) return inVariant;
    const trusting =
      variant || program.seemingAllocators.size === 0
        ? undefined
        : this.narrowed("", () => new Program(program.unit, program.others, program.pins, true));
    const trusted = trusting?.rulingsOf(root, file);
    return trusted?.some(isFix) ? trusted : rulings;
  }

  private narrowed(key: string, make: () => Program | undefined): ProgramView | undefined {
    const program = this.narrower.has(key) ? undefined : make();
    if (program) this.narrower.set(key, new ProgramView(program, this.abilities));
    return this.narrower.get(key);
  }

  /** With a loop over directions run turn by turn, if that converts more. */
  private refined(root: FunctionDef, file: string): readonly Ruling[] {
    const first = this.sitesOf(root);
    const rulings = this.withCallees(first, file, {}).rulings;
    const turns = first ? directionLoopsIn(first, rulings, file) : undefined;
    const unrolled = turns?.size ? this.tracedWith(root, file, { turns })?.rulings : undefined;
    return unrolled && isCompact(unrolled) && worthOf(unrolled) > worthOf(rulings) ? unrolled : rulings;
  }

  tracedWith(root: FunctionDef, file: string, options: TraceOptions): Ruled | undefined {
    const sites = this.trace(root, options);
    return sites instanceof LimitError ? undefined : this.withCallees(sites, file, options);
  }

  /** Traces again while the summaries of callees are in the way. */
  private withCallees(first: TraceSites | undefined, file: string, options: TraceOptions): Ruled {
    const wanted = new Set(options.wanted);
    let best = { sites: first, rulings: this.rule(first, file) };
    for (let round = 0; first && round < MAX_REFINEMENTS; round++) {
      const { root, hasUnresolvedCalls } = first.trace;
      const before = wanted.size;
      for (const callee of best.rulings.flatMap(({ blurred }) => blurred)) wanted.add(callee);
      if (hasUnresolvedCalls && mayGain(first, best.rulings)) wanted.add(root);
      const sites = wanted.size > before ? this.trace(root, { ...options, wanted }) : undefined;
      if (!(sites instanceof TraceSites)) break;
      best = { sites, rulings: this.rule(sites, file) };
    }
    return best;
  }

  private rule(sites: TraceSites | undefined, file: string): Ruling[] {
    const isTaken = ({ call, side }: Transfer): boolean => {
      const { caller, definition } = call.visit.frame;
      const isSame = ({ site: { transfer } }: Ruling): boolean =>
        transfer.call.expr === call.expr && transfer.side === side;
      return caller !== undefined && this.rulingsOf(definition, file).some((each) => isSame(each) && isSettled(each));
    };
    const transfers = sites?.trace.transfers.filter(
      (each) => each.call.span.file === file && sites.candidatesOf(each).length > 0 && !isTaken(each),
    );
    return sites && transfers ? rulingsOn(transfers, this.settingFor(sites)) : [];
  }
}
