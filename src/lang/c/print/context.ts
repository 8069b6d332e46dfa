/** Sets up spelling at a site's call, for emitted code and for messages. */
import { cached, memoisedByKey } from "../../../collections.js";
import { factsAt, type Transfer, type Visit } from "../../../facts/trace/events.js";
import type { Trace } from "../../../facts/trace/trace.js";
import type { Span, Stmt, Variable } from "../../../ir/model.js";
import { assignedVariables } from "../../../ir/registers.js";
import { allStatements, mentionedVariables, ownExpressions } from "../../../ir/walk.js";
import { polysOf } from "../../../layout/ir.js";
import type { Site } from "../../../layout/lift/site.js";
import type { Wording } from "../../../prove/wording.js";
import { placeOfCall, writtenAt } from "../../../sites/call-place.js";
import { editableAround } from "../../../sites/editable.js";
import { type Move, unitsOf } from "../../../sites/pairing.js";
import type { Facts } from "../../../symbolic/facts.js";
import type { Poly } from "../../../symbolic/poly.js";
import { attempt } from "../../text/code.js";
import { Holders } from "./holders.js";
import { arrayName } from "./places.js";
import { Speller, type SpellerSetting } from "./speller.js";

export type TextOf = (span: Span) => string;

export interface Subject {
  readonly trace: Trace;
  readonly transfer?: Transfer;
  readonly moves: readonly Move[];
  readonly shape?: Site["shape"];
  readonly facts?: Facts;
}

const mentions = new WeakMap<Stmt, Variable[]>();

const mentionedIn = (statement: Stmt): Variable[] =>
  cached(mentions, statement, () => [
    ...new Set(allStatements(statement).flatMap(ownExpressions).flatMap(mentionedVariables)),
  ]);

export function spellerAt(
  visit: Visit,
  order: number,
  subjects: readonly Subject[],
  more: Partial<SpellerSetting> = {},
): Speller {
  const [first] = subjects;
  if (!first) throw new Error("there is nothing to spell");
  const { trace } = first;
  const facts = more.facts ?? factsAt(first.transfer?.call ?? visit.before);
  const units = subjects.flatMap(({ moves }) => unitsOf(moves).map((unit) => editableAround(trace, unit) ?? unit));
  const avoid = new Set(units.flatMap(({ statement }) => [...assignedVariables(statement)]));
  const isCall = visit.statement.kind !== "loop" && !units.includes(visit);
  const forbid = new Set<Variable>(
    isCall
      ? ownExpressions(visit.statement).flatMap((expression) => [
          ...assignedVariables({ ...visit.statement, kind: "expression", expression }),
        ])
      : [],
  );
  const mentioned = new Set([
    ...units.flatMap(({ statement }) => mentionedIn(statement)),
    ...ownExpressions(visit.statement).flatMap(mentionedVariables),
  ]);
  const vocabulary = (): Poly[] =>
    subjects.flatMap(({ transfer, moves, shape }): Poly[] => [
      ...(transfer?.count ? [transfer.count] : []),
      ...moves.flatMap(({ data, loops }) => [data.address, ...loops.flatMap(({ count }) => count ?? [])]),
      ...(shape ? polysOf(shape.message.layout).others : []),
    ]);
  return new Speller({
    trace,
    holders: new Holders(trace, visit, order, facts, avoid, forbid),
    facts,
    vocabulary,
    mentioned,
    moves: subjects.flatMap(({ moves }) => moves),
    ...more,
  });
}

export type CallSubject = Subject & { readonly transfer: Transfer };

export function spellerAtCall(subjects: readonly CallSubject[], more?: Partial<SpellerSetting>): Speller {
  const [first] = subjects;
  if (!first) throw new Error("there is nothing to spell");
  const { call } = first.transfer;
  const visit = placeOfCall(first.trace, call)?.visit ?? editableAround(first.trace, call.visit) ?? call.visit;
  const point = writtenAt(first.trace, call);
  return spellerAt(visit, point.order, subjects, { facts: factsAt(point), ...more });
}

export function wordingFor(subject: CallSubject, textOf: TextOf): Wording {
  let [loose, strict]: (Speller | undefined)[] = [];
  const speller = (): Speller =>
    (loose ??= spellerAtCall([subject], { loose: true, groupValue: (what) => `the communicator's ${what}` }));
  const { call, address } = subject.transfer;
  return {
    get buffer() {
      const text = this.argument(subject.transfer.side.buffer);
      return call.visit.frame.caller
        ? arrayName(speller(), address)
        : (/^[&(\s]*([\w.>-]+)/.exec(text.replace(/^\([\w\s]+\*+\)/, ""))?.[1] ?? text);
    },
    argument: (position) => {
      const expr = call.expr.arguments[position ?? -1];
      return expr ? textOf(expr.span).replace(/\s+/g, " ") : "the argument";
    },
    number: (value) => attempt(() => speller().code(value).text) ?? "a computed number",
    condition: (condition) => attempt(() => speller().conditionCode(condition).text) ?? "a computed condition",
    array: (at) => arrayName(speller(), at),
    canWrite: memoisedByKey((value) => {
      strict ??= spellerAtCall([subject], { trial: true });
      return attempt(() => strict?.code(value)) !== undefined;
    }),
  };
}

/** The runtime brings in no system header, so code that uses `offsetof` still needs its own. */
export const runtimeHeaders = ({ headers }: Speller): Set<string> =>
  new Set(["packlift.h", ...(headers.has("stddef.h") ? ["stddef.h"] : [])]);
