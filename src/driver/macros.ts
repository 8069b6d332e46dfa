/** The macros that a ruling depends on. */
import { baseOf } from "../facts/trace/bases.js";
import { callChain, type Frame } from "../facts/trace/events.js";
import { mayHoldPointers } from "../ir/types.js";
import { exposure } from "../prove/exposure.js";
import type { Obstacle } from "../prove/reasons.js";
import type { Ruling } from "../prove/verdict.js";

export const isRefusedForGood = ({ obstacles }: Ruling): boolean =>
  obstacles.some(({ level, macros }) => level === "none" && !macros?.length);

const JUMPS = ["break", "continue", "goto", "return"];

/**
 * The macros to pin before a site's verdict stands, none if it has no fix whatever they are. Those that are only
 * `helpful` belong to code that runs meanwhile but is not handed the data, and can be left to an unsafe fix.
 */
export function macrosOf(ruling: Ruling): { needed: string[]; helpful: string[] } {
  const { site, obstacles } = ruling;
  const { trace } = site;
  if (isRefusedForGood(ruling)) return { needed: [], helpful: [] };
  const { from, to } = exposure(site, "direct");
  const frames = [
    ...new Set(
      trace.visits.filter(({ before, after }) => after.order >= from && before.order <= to).map(({ frame }) => frame),
    ),
  ];
  const isShared = site.moves.some(({ data, buffer }) =>
    [data, buffer].some(({ address }) => trace.memory.isReachable(baseOf(address), to)),
  );
  const holders = new Set(
    [site.transfer, ...site.moves.map(({ write }) => write)].flatMap(({ visit }) => callChain(visit.frame)),
  );
  const isBystander = (frame: Frame): boolean => {
    const outermost = callChain(frame).at(-2);
    const { returns, parameters } = (outermost ?? frame).definition;
    return (
      outermost !== undefined &&
      !holders.has(outermost) &&
      returns.kind === "void" &&
      !parameters.some(({ type }) => mayHoldPointers(type))
    );
  };
  // A jump in another build may part the loop from its call, or change what an earlier call works out.
  const jumping = trace.visits.flatMap(({ statement, frame, before, after }) =>
    statement.kind === "configured" && before.order <= to
      ? statement.inactive.flatMap(({ words, macros }) => {
          const jumps = after.order >= from ? JUMPS : frame.caller ? ["return", "goto"] : ["goto"];
          return jumps.some((word) => words.has(word)) ? macros : [];
        })
      : [],
  );
  // New code outside a group may have been given a name that only that group declares.
  const declaring = trace.visits.flatMap(({ statement, frame }) =>
    statement.kind === "configured" && holders.has(frame) && statement.body.some(({ kind }) => kind === "declare")
      ? statement.macros.filter((macro) => trace.flow.program.pins.has(macro))
      : [],
  );
  const open = (among: readonly Frame[], level: Obstacle["level"]): string[] => {
    const macros = [
      ...(level === "none" ? jumping : []),
      ...among.flatMap(({ definition }) => definition.configuredBy),
      ...(level === "none" ? declaring : []),
      ...obstacles.flatMap((each) => (each.level === level ? (each.macros ?? []) : [])),
    ];
    return trace.flow.program.unpinned(new Set(macros));
  };
  return {
    needed: open([...holders, ...frames.filter((frame) => !isBystander(frame))], "none"),
    helpful: open(isShared ? frames.filter(isBystander) : [], "unsafe"),
  };
}
