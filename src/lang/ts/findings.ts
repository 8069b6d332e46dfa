/** Puts a site into words. */
import type { Lines } from "../../files/text.js";
import { bareText, type Loop } from "./read/syntax.js";
import { describe } from "../../layout/describe.js";
import { isBlocked, type Site } from "./analysis/site.js";
import type { Finding } from "../../types.js";
import { explained, scatteredEnd } from "./layout.js";

/** The side that the finding's layout describes. */
export const describedEnd = ({ plan, transfer }: Site): "from" | "to" =>
  transfer ? (transfer.direction === "send" ? "from" : "to") : plan ? scatteredEnd(plan.call) : "from";

/** `ignored` are the loops in or around the site that a comment silences. They are listed so that the comment counts as used. */
export function findingOf(site: Site, lines: Lines, ignored: readonly Loop[]): Finding {
  const { script, loop, plan, candidates, transfer, obstacles } = site;
  const { file } = script;
  const lineAt = (offset: number): number => lines.positionOf(offset).line;
  const names = (end: "from" | "to"): string => {
    const arrays =
      plan?.call.parts.flatMap((part) => part[end].arrays.map(({ key }) => key)) ??
      candidates.map((each) => bareText(end === "from" ? each.source : each.target));
    return [...new Set(arrays)].join(", ");
  };
  const fix = isBlocked(site) ? "none" : obstacles.length > 0 ? "unsafe" : "safe";
  const reasons = obstacles
    .filter(({ level }) => level === fix)
    .map(({ code, message, span }) => ({ code, message, file, line: lineAt(span.start) }));
  const subject = plan && explained(plan, describedEnd(site));
  const [from, to] = [names("from"), names("to")];
  return {
    rule: !transfer ? "manual-copy" : transfer.direction === "send" ? "manual-pack" : "manual-unpack",
    file,
    ...lines.positionOf(loop.getStart()),
    message: !transfer
      ? `${from} is copied by hand into ${to}`
      : transfer.direction === "send"
        ? `${from} is packed by hand into ${to} for ${transfer.name}`
        : `${to} is unpacked by hand from ${from} after ${transfer.name}`,
    loops: [...new Set([loop, ...ignored])].map((each) => ({
      file,
      line: lineAt(each.getStart()),
      endLine: lineAt(each.end - 1),
    })),
    call: transfer ? { name: transfer.name, file, line: lineAt(transfer.node.getStart()) } : null,
    layout: subject ? describe(subject.message, subject.words) : null,
    fix,
    ...(fix === "none" ? {} : { form: "direct" as const }),
    reasons: [...new Map(reasons.map((reason) => [`${reason.code}:${reason.message}`, reason])).values()],
    assumptions: fix === "none" ? [] : site.assumptions,
  };
}
