/** Finds the C conformance cases, reads what each expects, and rewrites copies of them. */
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import {
  type AnalysisOptions,
  analyze,
  applyChanges,
  type FileChange,
  fixableFindings,
  type Report,
} from "../../src/index.js";

export const HARNESS = fileURLToPath(new URL("../conformance/harness", import.meta.url));
const CASES = fileURLToPath(new URL("../conformance/c", import.meta.url));

/** "expect: direct list<=3 ranks=3" becomes `{ direct: "", "list<": "3", ranks: "3" }`. */
export type Expectations = Readonly<Partial<Record<string, string>>>;

const WORDS = [
  ...["same", "direct", "some-direct", "staged<", "list<", "no-type", "no-trap-stride", "cached", "transfers<"],
  ...["fixes>", "ranks", "also-ranks", "cflags", "flags", "also"],
];

/** Names such as `paper/border.c`. A case is one file, or a folder with a `main.c`. */
export function caseNames(): string[] {
  return readdirSync(CASES).flatMap((group) =>
    readdirSync(join(CASES, group))
      .map((name) => `${group}/${name}`)
      .filter((name) => name.endsWith(".c") || existsSync(join(CASES, name, "main.c"))),
  );
}

export function expectationsOf(name: string): Expectations {
  const text = readFileSync(join(CASES, name, name.endsWith(".c") ? "" : "main.c"), "utf8");
  const line = /expect: (.*?)\s*(\*\/)?$/m.exec(text)?.[1];
  if (!line) throw new Error(`${name} has no "expect:" line`);
  const entries = line.split(/\s+/).map((word) => {
    const [key = "", ...value] = word.split("=");
    if (!WORDS.includes(key)) throw new Error(`${name} expects "${word}", which is not a known word`);
    return [key, value.join("=")];
  });
  return Object.fromEntries(entries) as Expectations;
}

/** An empty project that has the harness's header. */
export function newProject(scratch: string): string {
  const folder = mkdtempSync(join(scratch, "case-"));
  // Marks the project's root, so that other cases are not read as its context.
  mkdirSync(join(folder, ".git"));
  cpSync(join(HARNESS, "case.h"), join(folder, "case.h"));
  return folder;
}

export function layOut(scratch: string, name: string): string {
  const [source, folder] = [join(CASES, name), newProject(scratch)];
  cpSync(source, statSync(source).isDirectory() ? folder : join(folder, basename(name)), { recursive: true });
  return folder;
}

/** What `packlift rewrite` would do in a folder, given a case's `flags=`. Throws if the tool reports a fault. */
export async function planRewrite(
  folder: string,
  options: AnalysisOptions,
  { flags }: Expectations = {},
): Promise<{ report: Report; changes: readonly FileChange[]; fixes: number }> {
  const given = flags?.split(",") ?? [];
  const unknown = given.find((flag) => !/^(--unsafe-fixes$|--staged$|-[DI].)/.test(flag));
  if (unknown) throw new Error(`the runner does not know the flag ${unknown}`);
  const valuesOf = (prefix: string): string[] =>
    given.filter((flag) => flag.startsWith(prefix)).map((flag) => flag.slice(2));
  const settings = {
    unsafeFixes: given.includes("--unsafe-fixes"),
    staged: given.includes("--staged"),
    defines: valuesOf("-D"),
    includeDirs: valuesOf("-I"),
  };
  const report = await analyze(["."], { ...options, ...settings, cwd: folder });
  const fixable = fixableFindings(report.findings, given.includes("--unsafe-fixes"));
  const { changes, problems } = report.rewrite(fixable);
  const [fault] = [
    ...[...report.problems, ...problems].filter(({ severity }) => severity === "error"),
    ...report.findings.flatMap(({ reasons }) => reasons).filter(({ code }) => code === "internal-error"),
  ];
  if (fault) throw new Error(`${fault.file}:${fault.line}: ${fault.message}`);
  return { report, changes, fixes: fixable.length };
}

/** Throws if there are too few fixes, and unless a second rewrite would leave the files alone. */
export async function rewrite(folder: string, options: AnalysisOptions, expectations: Expectations): Promise<void> {
  const { changes, fixes } = await planRewrite(folder, options, expectations);
  const wanted = options.target === "mpi" ? 0 : Number(expectations["fixes>"] ?? 0);
  if (fixes < wanted) throw new Error(`${fixes} fixes, and the case expects ${wanted}`);
  applyChanges(changes);
  const [again] = (await planRewrite(folder, options, expectations)).changes;
  if (again) throw new Error(`a second rewrite changes ${again.file}`);
}
