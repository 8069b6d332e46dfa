/** Findings may come from the cache or from another thread. Edits and explanations never do. */
import { groupBy } from "../collections.js";
import type { Analysis, Finding, Problem } from "../types.js";
import type { FileResult } from "./cache.js";
import type { Runner } from "./runner.js";

const NOT_CONFIRMED = "not rewritten, since a second analysis differs; run the command again with --fresh";

/** A loop whose call is in another file is seen from both. The call's file knows more. */
function withoutEchoes(origins: ReadonlyMap<Finding, FileResult>): Finding[] {
  const isEcho = (finding: Finding): boolean =>
    finding.fix === "none" && finding.call !== null && finding.call?.file !== origins.get(finding)?.file;
  const all = [...origins.keys()];
  const known = groupBy(
    all.filter((each) => !isEcho(each)).flatMap(({ loops }) => loops),
    ({ file }) => file,
  );
  const isKnown = ({ file, line, endLine }: Finding["loops"][number]): boolean =>
    known.get(file)?.some((other) => other.line <= endLine && line <= other.endLine) ?? false;
  return all.filter((each) => !isEcho(each) || !each.loops.some(isKnown));
}

/** An analysis with these results, which acts on a finding only if the runner makes the same one. */
export function confirmedBy(runner: () => Runner, results: readonly FileResult[]): Analysis {
  const origins = new Map(results.flatMap((result) => result.findings.map((finding) => [finding, result] as const)));
  const reported = new Map<Finding, Finding>();
  const confirmed = new Map<Finding, Finding>();
  const confirm = (finding: Finding): Finding | undefined => {
    const origin = origins.get(finding);
    if (origin && !confirmed.has(finding))
      // All of the file's, since a fix may bring another along.
      runner()
        .analyseShared(origin.file)
        .findings.forEach((fresh, index) => {
          const own = origin.findings[index];
          if (!own || JSON.stringify(own) !== JSON.stringify(fresh)) return;
          confirmed.set(own, fresh);
          reported.set(fresh, own);
        });
    return confirmed.get(finding);
  };
  return {
    findings: withoutEchoes(origins),
    problems: results.flatMap(({ problems }) => problems),
    rewrite(findings, options) {
      const fixable = findings.filter(({ fix }) => fix !== "none");
      const { changes, fixed, problems } = runner().analysis.rewrite(
        fixable.flatMap((each) => confirm(each) ?? []),
        options,
      );
      const refused = fixable
        .filter((finding) => !confirmed.has(finding))
        .map(({ file, line }): Problem => ({ severity: "note", file, line, message: NOT_CONFIRMED }));
      return { changes, fixed: fixed.map((each) => reported.get(each) ?? each), problems: [...refused, ...problems] };
    },
    anatomyOf(finding) {
      const fresh = confirm(finding);
      return fresh && runner().analysis.anatomyOf?.(fresh);
    },
    explain(finding, sizes) {
      const fresh = confirm(finding);
      return fresh ? runner().analysis.explain(fresh, sizes) : { passes: [], sample: undefined };
    },
    datatypesAt: (file, offset) => runner().analysis.datatypesAt(file, offset),
  };
}
