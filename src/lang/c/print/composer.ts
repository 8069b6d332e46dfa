/** Writes the new calls and loops of one plan in C. */
import { cached, groupBy, memoised } from "../../../collections.js";
import { ancestors, type Visit } from "../../../facts/trace/events.js";
import type { Trace } from "../../../facts/trace/trace.js";
import type { Expr, FunctionDef, Span } from "../../../ir/model.js";
import { isOpenMp } from "../../../ir/pragmas.js";
import type { Composer, Plan } from "../../../plan/plan.js";
import { type CallStep, type LoopStep, Unplannable } from "../../../plan/steps.js";
import { refusal } from "../../../prove/reasons.js";
import type { Fix } from "../../../prove/verdict.js";
import { Unavailable, Unplaceable, Unreadable } from "../../text/code.js";
import type { Edit } from "../../text/edits.js";
import { hasEffects, type NewCall, rewriteCall } from "./call.js";
import type { Written } from "./checks.js";
import { settle, testFor } from "./counters.js";
import type { Emitting } from "./emitting.js";
import { canFreeAtFinalize } from "./finalizer.js";
import { HandOver } from "./hand-over.js";
import { clashWithHeaders } from "./includes.js";
import { type NewLoop, replaceLoop } from "./loop.js";
import { joinRuns } from "./runs.js";
import { withSharedTypes } from "./shared-types.js";
import { callEdit } from "./statement.js";
import type { TypedHelper } from "./typed-helper.js";

/** Hands out names that nothing in a function uses. */
function namer(
  taken: Map<FunctionDef, Set<string>>,
  { statement, frame: { definition } }: Visit,
): (wanted: string) => string {
  const used = taken.get(definition) ?? new Set<string>();
  taken.set(definition, used);
  const isFree = (name: string): boolean =>
    !statement.scope.knows(name) &&
    !statement.scope.variable(name) &&
    !definition.unit.inactive.some(({ words }) => words.has(name) && name.length > 2);
  const counters = new Set<string>();
  return (wanted) => {
    // A loop counter lives only in its own loop, so it need only avoid what is in scope there.
    const isCounter = wanted.length === 1;
    const options = isCounter ? [wanted, ..."ijkbmnpq"] : [wanted];
    for (let n = 0; ; n++) {
      const name = options[n] ?? `${wanted}${n - options.length + 2}`;
      if (!isFree(name) || counters.has(name) || (!isCounter && (used.has(name) || definition.words.has(name))))
        continue;
      (isCounter ? counters : used).add(name);
      return name;
    }
  };
}

function orUnplannable<Result>(fixes: readonly Fix[], span: Span, write: () => Result): Result {
  try {
    return write();
  } catch (error) {
    if (!(error instanceof Unavailable)) throw error;
    const code =
      error instanceof Unreadable ? "harder-to-read" : error instanceof Unplaceable ? "cannot-edit" : "layout-changes";
    throw Unplannable.of(fixes, refusal(code, span, error.what));
  }
}

/** `helper` is set for the first call that needs it. */
export type PlacedCall = NewCall & {
  readonly edits: readonly Edit[];
  readonly helper?: TypedHelper;
  /** Its statement does nothing before it, so more statements can go in front. */
  readonly runsFirst: boolean;
};

export class CComposer implements Composer<PlacedCall, NewLoop> {
  readonly hasRuntime: boolean;
  readonly settle = settle;
  readonly testFor = testFor;
  private readonly taken = new Map<FunctionDef, Set<string>>();
  private readonly namesAt = new Map<Expr, Map<string, string>>();
  private readonly written = memoised<Trace, Written[]>(() => []);

  constructor(private readonly emitting: Emitting) {
    this.hasRuntime = emitting.target === "runtime";
  }

  call(step: CallStep): PlacedCall {
    const { fixes, place } = step;
    const { expr, visit } = place;
    const { trace, transfer } = fixes[0].site;
    const { call } = transfer;
    const isWholeMacro = place.throughWrapper && expr === call.expr;
    if (!isWholeMacro && ![expr, expr.callee, ...expr.arguments].every(({ exact }) => exact))
      throw Unplannable.of(fixes, refusal("cannot-edit", expr.span, "a call inside a macro"));
    return orUnplannable(fixes, call.span, () => {
      const fresh = this.namerFor(step);
      const code = rewriteCall(step, this.emittingAt(visit, trace), fresh, this.written(trace));
      // The arguments are those that the macro has already worked on.
      if (place.throughWrapper && !place.helper && visit.statement.scope.meaningOf(code.name) !== undefined)
        throw new Unplaceable(`${code.name}, which is a macro here,`);
      const clash = clashWithHeaders(visit.frame.definition.unit, code.headers);
      if (clash !== undefined) throw new Unplaceable(`code that needs a header which declares ${clash} too`);
      const { guard, loops } = place.helper
        ? (trace.visits.find(({ frame }) => frame === place.helper)?.before ?? call)
        : call;
      const runsFirst =
        guard.length === visit.before.guard.length &&
        loops.length === visit.before.loops.length &&
        !hasEffects(place, call, trace);
      if ((code.before.length > 0 || place.helper) && !runsFirst) throw new Unplaceable("the call");
      return {
        ...code,
        runsFirst,
        edits: place.helper ? [] : [callEdit(this.emitting.read(expr.span.file), place, code, fresh)],
      };
    });
  }

  /** Each run of one call gets the same names. */
  private namerFor({ fixes, place: { expr, visit } }: CallStep): (wanted: string) => string {
    if (!fixes[0].site.trace.repeatsCalls) return namer(this.taken, visit);
    const [known, fresh] = [cached(this.namesAt, expr, () => new Map<string, string>()), namer(this.taken, visit)];
    const asked: string[] = [];
    return (wanted) => {
      asked.push(wanted);
      return cached(known, `${wanted} ${asked.filter((each) => each === wanted).length}`, () => fresh(wanted));
    };
  }

  together(composed: Plan<PlacedCall>["calls"]): Plan<PlacedCall>["calls"] {
    const calls = withSharedTypes(composed, this.emitting, (step) => this.namerFor(step));
    const repeated = calls.filter(({ place, fixes }) => fixes[0].site.trace.repeatsCalls && !place.helper);
    const joined = new Map<CallStep, PlacedCall | undefined>();
    for (const [first, ...others] of groupBy(repeated, ({ place }) => place.expr).values()) {
      if (!first) continue;
      const steps = [first, ...others] as const;
      const codes = orUnplannable(
        steps.flatMap(({ fixes }) => fixes),
        first.place.expr.span,
        () => joinRuns(steps, this.emitting),
      );
      steps.forEach((step, i) => joined.set(step, codes[i]));
    }
    return this.handedOver(calls.map((step) => ({ ...step, code: joined.get(step) ?? step.code })));
  }

  private handedOver(calls: Plan<PlacedCall>["calls"]): Plan<PlacedCall>["calls"] {
    const handOver = new HandOver(calls, this.emitting);
    const byHelper = groupBy(calls, ({ place }) => place.helper);
    return calls.map((step) => {
      const { helper, visit, expr } = step.place;
      const [first, ...others] = byHelper.get(helper) ?? [];
      if (!helper || first !== step) return step;
      const fixes = [first, ...others].flatMap((each) => each.fixes);
      return {
        ...step,
        code: orUnplannable(fixes, expr.span, () =>
          handOver.join([first, ...others], helper, namer(this.taken, visit)),
        ),
      };
    });
  }

  loop(step: LoopStep): NewLoop {
    return orUnplannable([step.fix], step.visit.statement.span, () =>
      replaceLoop(step, this.emitting, namer(this.taken, step.visit)),
    );
  }

  /** Threads cannot share a type that is kept in a static variable. */
  private emittingAt(visit: Visit, { flow }: Trace): Emitting {
    const { emitting } = this;
    if (this.hasRuntime || emitting.caching === "none") return emitting;
    const isThreaded =
      ancestors(visit).some(({ statement }) => statement.pragmas.some(isOpenMp)) ||
      flow.program.mentions(["MPI_THREAD_MULTIPLE"]);
    return isThreaded || !canFreeAtFinalize(flow.program) ? { ...emitting, caching: "none" } : emitting;
  }
}
