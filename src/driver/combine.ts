import type { Analysis, Finding } from "../types.js";

/** One view of analyses that ran apart, because their files have different settings. */
export function combineAnalyses(parts: readonly { files: readonly string[]; analysis: Analysis }[]): Analysis {
  const analyses = parts.map(({ analysis }) => analysis);
  const owners = new Map(
    analyses.flatMap((analysis) => analysis.findings.map((finding) => [finding, analysis] as const)),
  );
  const ownerOf = (finding: Finding): Analysis => {
    const owner = owners.get(finding);
    if (!owner) throw new TypeError(`the finding at ${finding.file}:${finding.line} is not from this report`);
    return owner;
  };
  return {
    findings: [...owners.keys()],
    problems: analyses.flatMap(({ problems }) => problems),
    rewrite(findings, options) {
      const rewrites = [...new Set(findings.map(ownerOf))].map((owner) =>
        owner.rewrite(
          findings.filter((finding) => ownerOf(finding) === owner),
          options,
        ),
      );
      return {
        changes: rewrites.flatMap(({ changes }) => changes),
        fixed: rewrites.flatMap(({ fixed }) => fixed),
        problems: rewrites.flatMap(({ problems }) => problems),
      };
    },
    anatomyOf: (finding) => ownerOf(finding).anatomyOf?.(finding),
    explain: (finding, sizes) => ownerOf(finding).explain(finding, sizes),
    datatypesAt: (file, offset) =>
      parts.find(({ files }) => files.includes(file))?.analysis.datatypesAt(file, offset) ?? [],
  };
}
