// The order of the folders in src: each may import only from those before it. docs/architecture.md says what they hold.
const ORDER = [
  "(collections|types|workspace)\\.ts",
  ...["files", "ir", "symbolic", "facts", "sites", "layout", "prove", "plan", "validate"].map((name) => `${name}/`),
  "pipeline\\.ts",
  ...["lang/text", "lang/c", "lang/ts", "report", "driver", "explain", "verify"].map((name) => `${name}/`),
  "index\\.ts",
  "server/",
  "cli/",
];

const anyOf = (parts) => `^src/(${parts.join("|")})`;
const rule = (name, from, to) => ({ name, severity: "error", from, to });

module.exports = {
  forbidden: [
    ...ORDER.slice(0, -1).map((part, at) =>
      rule("folder-order", { path: anyOf([part]) }, { path: anyOf(ORDER.slice(at + 1)) }),
    ),
    rule("folder-without-a-place", { path: "^src/", pathNot: anyOf([...ORDER, "runtime/"]) }, {}),
    // Files of one folder may call each other, as a recursive descent does. The C front end is one such descent.
    rule("cycle-between-folders", { path: "^(src/lang/c/read/|src/.+/)" }, { circular: true, via: { pathNot: "^$1" } }),
    rule("languages-apart", { path: "^src/lang/ts/" }, { path: "^src/lang/c/" }),
    rule("runtime-alone", { path: "^src/runtime/" }, { path: "^src/", pathNot: "^src/runtime/" }),
    rule(
      "public-api-only",
      { path: "^src/(cli|server)/" },
      { path: "^src/", pathNot: "^src/(cli/|server/|index\\.ts)" },
    ),
  ],
  options: { includeOnly: "^src/", tsPreCompilationDeps: true, tsConfig: { fileName: "tsconfig.json" } },
};
