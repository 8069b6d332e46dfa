/** Puts a site into words: its finding and its explanation. */
import { distinctBy } from "../collections.js";
import { baseOf } from "../facts/trace/bases.js";
import { type Access, factsAt, type Visit } from "../facts/trace/events.js";
import type { Span } from "../ir/model.js";
import { calleeName } from "../ir/types.js";
import { spanKey } from "../ir/walk.js";
import type { TextOf } from "../lang/c/print/context.js";
import { describerAtCall } from "../lang/c/print/describer.js";
import { describe, shortened } from "../layout/describe.js";
import { explainLayout } from "../layout/explanation.js";
import { passContext } from "../layout/lift/names.js";
import type { Site } from "../layout/lift/site.js";
import { regionsOf } from "../layout/regions.js";
import type { Abilities } from "../prove/claim.js";
import { necessary } from "../prove/necessary.js";
import { type Obstacle, refusal } from "../prove/reasons.js";
import { type Ruling, worseOf } from "../prove/verdict.js";
import type { Wording } from "../prove/wording.js";
import { unitsOf } from "../sites/pairing.js";
import type { Suspect } from "../sites/suspects.js";
import { operand } from "../symbolic/atom.js";
import { inThisBuild, withoutPadding } from "../symbolic/forms.js";
import { asNumber, ZERO } from "../symbolic/poly.js";
import type { Explanation, Finding, FixLevel, Reason } from "../types.js";

export type Locate = (file: string, offset: number) => { line: number; column: number };

export function reasonsOf(obstacles: readonly Obstacle[], fix: FixLevel, locate: Locate): Reason[] {
  const reasons = obstacles
    .filter(({ level }) => level === fix)
    .map(({ code, message, span }) => ({ code, message, file: span.file, line: locate(span.file, span.start).line }));
  return distinctBy(reasons, ({ code, message }) => `${code}:${message}`);
}

export function loopsOf(spans: readonly Span[], locate: Locate): Finding["loops"] {
  return distinctBy(spans, spanKey).map(({ file, start, end }) => ({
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

/** The same for all rows of one table, so that each array is named once. */
function arrayKey({ address }: Pick<Access, "address">): string | undefined {
  const base = baseOf(address);
  return base?.kind !== "load" ? base?.key : `${arrayKey({ address: operand(base, 0) })}.${base.member?.field}`;
}

function messageOf({ site, form }: Ruling, words: Wording): string {
  const { transfer, sends, moves, completion } = site;
  const { name } = transfer.call;
  const arrays = [
    ...new Set([...new Map(moves.map(({ data }) => [arrayKey(data), data.address])).values()].map(words.array)),
  ];
  const data =
    arrays.length > 3 ? `${arrays.slice(0, 2).join(", ")} and ${arrays.length - 2} more arrays` : arrays.join(", ");
  if (form === "merged") return `${data} is ${sends ? "sent" : "received"} with one ${name} for each block`;
  if (!sends) return `${data} is unpacked by hand from ${words.buffer} after ${name}`;
  return `${data} is packed by hand into ${words.buffer} for ${name}${form === "buffered" && !completion ? ", which is not seen to complete" : ""}`;
}

function assumptionsOf({ site, checks, assumptions }: Ruling, words: Wording): string[] {
  const checked = necessary(
    checks.filter(({ loops }) => !loops?.length),
    factsAt(site.transfer.call),
  );
  const inRows = checks.some(({ loops }) => loops?.length) ? ["each subscript stays in its row"] : [];
  return [...checked.map(({ condition }) => words.condition(condition)), ...inRows, ...assumptions];
}

const TINY_BLOCKS =
  "its blocks are tiny, so plain MPI is likely to be slower than the loop; the default target is made for that";
/** Below a cache line, MPI's cost for each block outweighs the copy that it saves. */
const SMALLEST_GOOD_BLOCK = 64;

const hasTinyBlocks = ({ form, site: { shape } }: Ruling): boolean =>
  form !== "merged" &&
  shape !== undefined &&
  regionsOf(shape.message).some(
    ({ size, loops }) =>
      loops.length > 0 && (asNumber(inThisBuild(withoutPadding(size ?? ZERO))) ?? Infinity) < SMALLEST_GOOD_BLOCK,
  );

/** `versions` are the rulings on one site in each configuration that has it. */
export function findingOf(versions: readonly Ruling[], abilities: Abilities, locate: Locate): Finding {
  const ruling = versions.find(({ site }) => site.shape) ?? versions[0];
  if (!ruling) throw new Error("a finding has no site");
  const { site } = ruling;
  const fix = versions.map(({ level }) => level).reduce(worseOf);
  const units = versions.flatMap((each) => [
    ...unitsOf(each.site.moves),
    ...(fix === "none" ? relatedLoops(each.site) : []),
  ]);
  const spans = units.map(({ statement }) => statement.span);
  const [first = site.transfer.span] = spans;
  const words = abilities.wordingFor(site);
  const { name, span } = site.transfer.call;
  const form =
    (["staged", "buffered"] as const).find((each) => versions.some((version) => version.form === each)) ?? "direct";
  return {
    rule: ruling.form === "merged" ? "send-per-block" : site.sends ? "manual-pack" : "manual-unpack",
    file: first.file,
    ...locate(first.file, first.start),
    message: messageOf(ruling, words),
    loops: loopsOf(spans, locate),
    call: { name, file: span.file, line: locate(span.file, span.start).line },
    layout: site.shape ? shortened(describe(site.shape.message, describerAtCall(site))) : null,
    fix,
    ...(fix === "none" ? {} : { form }),
    reasons: reasonsOf(
      versions.flatMap(({ obstacles }) => obstacles),
      fix,
      locate,
    ),
    assumptions: fix === "none" ? [] : assumptionsOf(ruling, words),
    ...(fix !== "none" && !abilities.hasRuntime && hasTinyBlocks(ruling) && { caution: TINY_BLOCKS }),
  };
}

/** For a function that could not be traced. `limit` says why. */
export function findingOfSuspect(
  { call, side, loops, buffer: named }: Suspect,
  limit: string | undefined,
  textOf: TextOf,
  locate: Locate,
): Finding {
  const spans = loops.map(({ span }) => span);
  const [first = call.span] = spans;
  const [name, buffer] = [calleeName(call) ?? "", textOf((named ?? call.arguments[side.buffer] ?? call).span)];
  const sends = side.direction === "send";
  return {
    rule: sends ? "manual-pack" : "manual-unpack",
    file: first.file,
    ...locate(first.file, first.start),
    message: sends ? `${buffer} is packed by hand for ${name}` : `${buffer} is unpacked by hand after ${name}`,
    loops: loopsOf(spans, locate),
    call: { name, file: call.span.file, line: locate(call.span.file, call.span.start).line },
    layout: null,
    fix: "none",
    reasons: reasonsOf(
      [limit === undefined ? refusal("not-followed", call.span, name) : refusal("too-complex", call.span, limit)],
      "none",
      locate,
    ),
    assumptions: [],
  };
}

export function explainSite({ site, checks }: Ruling, sizes?: Readonly<Record<string, number>>): Explanation {
  const { shape, facts, trace } = site;
  if (!shape) return { passes: [], sample: undefined };
  const words = describerAtCall(site);
  const context = passContext(facts);
  const conditions = [...facts.conditions, ...checks.map(({ condition }) => condition)];
  return explainLayout(
    { ...shape, ...words, words, context, objectOf: context.objectOf, conditions, pitches: trace.factors },
    sizes,
  );
}
