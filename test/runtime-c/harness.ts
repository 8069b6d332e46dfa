// Builds the test programs against the header exactly as it ships.
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll, expect } from "vitest";
import { packliftHeader } from "../../src/lang/c/print/header.js";
import { compileMpi, runMpi, scratchFolder, type LaunchOptions, type MpiLibrary } from "../support/mpi.js";

export const SANITIZERS = ["-g", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"];

// MPI libraries keep memory until exit, which is not ours to report.
const SANITIZER_OPTIONS = { ASAN_OPTIONS: "detect_leaks=0" };

export type Build = (
  library: MpiLibrary,
  names: readonly string[],
  flags?: readonly string[],
  language?: "c" | "c++",
) => Promise<string>;

/** Call it once in a test file. The builder rejects any warning, and builds each program only once. */
export function useBuilder(): Build {
  const cwd = scratchFolder("runtime");
  const built = new Map<string, Promise<string>>();
  writeFileSync(join(cwd, "packlift.h"), packliftHeader());
  afterAll(() => rmSync(cwd, { recursive: true, force: true }));

  return (library, names, flags = [], language = "c") => {
    const key = JSON.stringify([library, names, flags, language]);
    const compile = async (): Promise<string> => {
      const { program, warnings } = await compileMpi({
        library,
        language,
        cwd,
        output: join(cwd, `program${built.size}`),
        sources: names.map((name) => fileURLToPath(new URL(`programs/${name}`, import.meta.url))),
        flags: ["-I.", "-DPL_SHOW_WARNINGS", ...flags],
      });
      expect(warnings).toEqual([]);
      return program;
    };
    const program = built.get(key) ?? compile();
    built.set(key, program);
    return program;
  };
}

/** Runs a program that checks itself, and requires every rank to reach its end. */
export async function expectToPass(options: LaunchOptions): Promise<void> {
  const { stdout, stderr } = await runMpi({ ...options, env: { ...SANITIZER_OPTIONS, ...options.env } });
  expect(stdout.match(/ok/g)).toHaveLength(options.ranks);
  expect(stderr).not.toMatch(/leaked/);
}
