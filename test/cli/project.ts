// A throwaway project, and the built CLI run in it.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";
import type { Finding } from "../../src/types.js";

export const REPOSITORY = fileURLToPath(new URL("../..", import.meta.url));
export const CLI = path.join(REPOSITORY, "dist/cli/main.js");

/** Without what a terminal or a CI service sets, which changes colours and paths. */
export const ENVIRONMENT = {
  ...process.env,
  FORCE_COLOR: undefined,
  NO_COLOR: undefined,
  GITHUB_WORKSPACE: undefined,
  CI_PROJECT_DIR: undefined,
};

export interface Result {
  status: number | null;
  signal: string | null;
  stdout: string;
  stderr: string;
  bytes: Buffer;
}

export class Project {
  readonly root = fs.realpathSync(fs.mkdtempSync(path.join(tmpdir(), "packlift-cli-")));

  /** It is removed when the test ends. */
  constructor(files: Readonly<Record<string, string | Buffer>> = {}) {
    onTestFinished(() => fs.rmSync(this.root, { recursive: true, force: true }));
    for (const [name, content] of Object.entries(files)) this.write(name, content);
  }

  path(name: string): string {
    return path.join(this.root, name);
  }

  write(name: string, content: string | Buffer): void {
    fs.mkdirSync(path.dirname(this.path(name)), { recursive: true });
    fs.writeFileSync(this.path(name), content);
  }

  read(name: string): string {
    return fs.readFileSync(this.path(name), "utf8");
  }

  bytes(name: string): Buffer {
    return fs.readFileSync(this.path(name));
  }

  /** Every file and folder, so that a leftover shows. */
  list(): string[] {
    return fs.readdirSync(this.root, { recursive: true, encoding: "utf8" }).sort();
  }

  run(
    command: string,
    args: readonly string[],
    options: { cwd?: string; input?: Buffer; env?: NodeJS.ProcessEnv } = {},
  ): Result {
    const { cwd = ".", input, env } = options;
    const settings = { cwd: this.path(cwd), input, env: { ...ENVIRONMENT, ...env }, maxBuffer: 64 << 20 };
    const { status, signal, stdout, stderr, error } = spawnSync(command, args, settings);
    if (error) throw error;
    return { status, signal, stdout: stdout.toString(), stderr: stderr.toString(), bytes: stdout };
  }

  packlift(...args: string[]): Result {
    return this.run(process.execPath, [CLI, ...args]);
  }

  findings(...args: string[]): Finding[] {
    const { status, stdout, stderr } = this.packlift("check", "--format", "json", ...args);
    if (status !== 0 && status !== 1) throw new Error(stderr);
    return (JSON.parse(stdout) as { findings: Finding[] }).findings;
  }
}
