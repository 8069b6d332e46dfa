/** The findings of earlier runs. A project has a file for each build and set of options, with a line for each record. */
import { existsSync, readFileSync } from "node:fs";
import { CacheFolder } from "../files/cache-folder.js";
import type { AnalysisOptions, Finding, Problem } from "../types.js";
import { type Answers, digestOf, type Input } from "./inputs.js";

export interface FileResult {
  readonly file: string;
  readonly findings: readonly Finding[];
  readonly problems: readonly Problem[];
}

/** What one analysis read and found. It keeps what it reads, so a result rests on all the inputs up to its own. */
export interface CacheRecord {
  readonly inputs: readonly Input[];
  readonly entries: { readonly result: FileResult; readonly inputCount: number }[];
}

const BUILD_ID = new URL("../build-id", import.meta.url);
const MAX_CHARACTERS = 32_000_000;

export class Cache {
  private readonly records: readonly CacheRecord[];

  private constructor(
    private readonly folder: CacheFolder,
    private readonly key: string,
    readonly answers: Answers,
  ) {
    this.records = (folder.read(key) ?? "").split("\n").flatMap((line) => {
      const json = line.slice(line.indexOf(" ") + 1);
      return line === this.lineOf(json) ? (JSON.parse(json) as CacheRecord) : [];
    });
  }

  static open(parent: string, roots: readonly string[], options: AnalysisOptions, answers: Answers): Cache | undefined {
    const folder = existsSync(BUILD_ID) ? CacheFolder.open(parent, roots) : undefined;
    if (!folder) return undefined;
    const key = digestOf(JSON.stringify([readFileSync(BUILD_ID, "utf8"), process.version, roots, options]));
    return new Cache(folder, key, answers);
  }

  /** The checksum covers the key, so a line is void in any other file. */
  private lineOf(json: string): string {
    return `${digestOf(this.key + json)} ${json}`;
  }

  /** The results for these files whose inputs are all unchanged. */
  resultsFor(files: ReadonlySet<string>): FileResult[] {
    return this.records.flatMap(({ inputs, entries }) => {
      const wanted = entries.filter(({ result }) => files.has(result.file));
      const changed = inputs
        .slice(0, wanted.at(-1)?.inputCount ?? 0)
        .findIndex(([question, digest]) => this.answers.digest(question) !== digest);
      return wanted.filter(({ inputCount }) => changed < 0 || inputCount <= changed).map(({ result }) => result);
    });
  }

  /** Keeps the newest result for each file. A failure may not recur, so it is not kept. */
  add(records: readonly CacheRecord[]): void {
    const seen = new Set<string>();
    let text = "";
    for (const record of [...records, ...this.records]) {
      const entries = record.entries.filter(
        ({ result: { file, problems } }) =>
          !seen.has(file) &&
          seen.add(file) &&
          existsSync(file) &&
          problems.every(({ severity }) => severity !== "error"),
      );
      const last = entries.at(-1);
      if (!last) continue;
      const line = this.lineOf(JSON.stringify({ inputs: record.inputs.slice(0, last.inputCount), entries }));
      if (text.length + line.length < MAX_CHARACTERS) text += `${line}\n`;
    }
    this.folder.write(this.key, text);
  }
}
