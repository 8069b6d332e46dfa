/** Puts a site into words: its finding and its explanation. */
import { necessary } from "../lang/c/print/checks.js";
import { spellerAtCall, type TextOf, wordingFor } from "../lang/c/print/context.js";
import { arrayName } from "../lang/c/print/places.js";
import { type Speller } from "../lang/c/print/speller.js";
import { attempt } from "../lang/text/code.js";
import { explainLayout } from "../layout/explanation.js";
import { type Pictured } from "../layout/sample.js";
import { type Describer, describe } from "../layout/describe.js";
import type { Span } from "../ir/model.js";
import { spanKey } from "../ir/walk.js";
import type { Obstacle } from "../prove/reasons.js";
import { passContext } from "../layout/lift/whole.js";
import { type Site, unitsOf } from "../sites/site.js";
import { ofAtom } from "../symbolic/poly.js";
import { factsAt, type Loop, type Visit } from "../facts/trace/events.js";
import type { Explanation, Finding, FixLevel, Reason } from "../types.js";

export type Locate = (file: string, offset: number) => { line: number; column: number };

/** `around` are the loops whose counters have names where the layout is used. */
export function describerOf(
  speller: Speller,
  around: readonly Loop[],
): Describer & Pick<Pictured, "arrayName" | "nameOf"> {
  return {
    number: (value) => attempt(() => speller.code(value).text) ?? "?",
    condition: (condition) => attempt(() => speller.conditionCode(condition).text) ?? "?",
    address: (at) => attempt(() => speller.pointer(at).text) ?? "?",
    bind: (index, name) => speller.bind(index, name),
    arrayName: (address) => arrayName(speller, address),
    nameOf: (atom) => {
      const text = attempt(() => speller.code(ofAtom(atom)).text) ?? "";
      const isOwn =
        atom.kind === "index"
          ? speller.holders.holding(atom) !== undefined
          : [...atom.indices].every((key) => around.some(({ index }) => index.key === key));
      return isOwn && /^[A-Za-z_][\w.>[\]-]*$/.test(text) ? text : undefined;
    },
  };
}

const describerAtCall = (site: Site): ReturnType<typeof describerOf> =>
  describerOf(spellerAtCall([site], { loose: true }), site.transfer.loops);

export function reasonsOf(obstacles: readonly Obstacle[], fix: FixLevel, locate: Locate): Reason[] {
  const reasons = obstacles
    .filter(({ level }) => level === fix)
    .map(({ code, message, span }) => ({ code, message, file: span.file, line: locate(span.file, span.start).line }));
  return [...new Map(reasons.map((reason) => [`${reason.code}:${reason.message}`, reason])).values()];
}

export function loopsOf(spans: readonly Span[], locate: Locate): Finding["loops"] {
  const distinct = [...new Map(spans.map((span) => [spanKey(span), span])).values()];
  return distinct.map(({ file, start, end }) => ({
    file,
    line: locate(file, start).line,
    endLine: locate(file, end - 1).line,
  }));
}

/** What someone who converts the site by hand has to read too: the buffer's other loops, and those inside helpers. */
function relatedLoops({ moves, strays = [] }: Site): Visit[] {
  const inHelpers = [...moves, ...strays].flatMap(
    ({ loops, write }) => loops.find(({ visit }) => visit.frame === write.visit.frame)?.visit ?? [],
  );
  return [...unitsOf(strays), ...inHelpers];
}

/** `versions` is one site in each configuration that has it. */
export function findingOf(versions: readonly Site[], fix: FixLevel, textOf: TextOf, locate: Locate): Finding {
  const site = versions.find(({ shape }) => shape) ?? versions[0];
  if (!site) throw new Error("a finding has no site");
  const { transfer, sends, shape, moves } = site;
  const units = versions.flatMap((each) => [...unitsOf(each.moves), ...(fix === "none" ? relatedLoops(each) : [])]);
  const spans = units.map(({ statement }) => statement.span);
  const [first = transfer.span] = spans;
  const words = wordingFor(site, textOf);
  const arrays = [...new Set(moves.map(({ data }) => words.array(data.address)))];
  const data =
    arrays.length > 3 ? `${arrays.slice(0, 2).join(", ")} and ${arrays.length - 2} more arrays` : arrays.join(", ");
  const { name, span } = transfer.call;
  const byHand = sends
    ? `${data} is packed by hand into ${words.buffer} for ${name}`
    : `${data} is unpacked by hand from ${words.buffer} after ${name}`;
  const checked =
    fix === "none"
      ? []
      : necessary(
          site.checks.filter(({ loops }) => !loops?.length),
          factsAt(transfer.call),
        ).map(({ condition }) => condition);
  const inRows =
    fix !== "none" && site.checks.some(({ loops }) => loops?.length) ? ["each subscript stays in its row"] : [];
  return {
    rule: site.replacesLoop === "merged" ? "send-per-block" : sends ? "manual-pack" : "manual-unpack",
    file: first.file,
    ...locate(first.file, first.start),
    message:
      site.replacesLoop === "merged"
        ? `${data} is ${sends ? "sent" : "received"} with one ${name} for each block`
        : byHand,
    loops: loopsOf(spans, locate),
    call: { name, file: span.file, line: locate(span.file, span.start).line },
    layout: shape ? describe(shape.message, describerAtCall(site)) : null,
    fix,
    reasons: reasonsOf(
      versions.flatMap(({ obstacles }) => obstacles),
      fix,
      locate,
    ),
    assumptions:
      fix === "none" ? [] : [...checked.map((each) => words.condition(each)), ...inRows, ...site.assumptions],
  };
}

export function explainSite(site: Site, sizes?: Readonly<Record<string, number>>): Explanation {
  const { shape, facts, trace } = site;
  if (!shape) return { passes: [], sample: undefined };
  const words = describerAtCall(site);
  const context = passContext(facts);
  const conditions = [...facts.conditions, ...site.checks.map(({ condition }) => condition)];
  return explainLayout(
    { ...shape, ...words, words, context, objectOf: context.objectOf, conditions, pitches: trace.factors },
    sizes,
  );
}
