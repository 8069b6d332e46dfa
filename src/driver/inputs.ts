/** All that an analysis learns from outside, as questions that can be asked again to see if its results still hold. */
import { createHash } from "node:crypto";
import { cached } from "../collections.js";
import { causeOf } from "../files/errors.js";
import type { Hooks, Workspace } from "../workspace.js";

type Question = readonly [kind: keyof Workspace | "ignored", file: string, line?: number];
export type Input = readonly [question: Question, digest: string];

export const digestOf = (text: string): string => createHash("sha256").update(text).digest("base64url");

export class Answers {
  private readonly digests = new Map<string, string>();

  constructor(
    private readonly workspace: Workspace,
    private readonly hooks: Hooks,
  ) {}

  /** A workspace gives one answer to a question throughout a run, so it is hashed once. */
  digest(question: Question): string {
    const [kind, file, line = 0] = question;
    return cached(this.digests, question.join("\0"), () => {
      try {
        const answer = kind === "ignored" ? this.hooks.ignored?.(file, line) : this.workspace[kind]?.(file);
        return answer === undefined ? "" : digestOf(typeof answer === "string" ? answer : JSON.stringify(answer));
      } catch (error) {
        return `!${causeOf(error)}`;
      }
    });
  }

  /** A workspace and hooks for one analysis, and the list that grows with each new question to them. */
  recording(): { workspace: Required<Workspace>; hooks: Hooks; inputs: readonly Input[] } {
    const { workspace, hooks } = this;
    const inputs: Input[] = [];
    const asked = new Set<string>();
    const noted = (...question: Question): string => {
      const key = question.join("\0");
      if (!asked.has(key)) inputs.push([question, this.digest(question)]);
      asked.add(key);
      return question[1];
    };
    return {
      inputs,
      workspace: {
        read: (file) => workspace.read(noted("read", file)),
        rootOf: (file) => workspace.rootOf(noted("rootOf", file)),
        cFilesUnder: (root) => workspace.cFilesUnder(noted("cFilesUnder", root)),
        otherSourcesUnder: (root) => workspace.otherSourcesUnder?.(noted("otherSourcesUnder", root)) ?? [],
        // Only edits depend on these, and none is cached.
        linksUnder: (root) => workspace.linksUnder?.(root) ?? [],
      },
      hooks: { ...hooks, ignored: (file, line) => hooks.ignored?.(noted("ignored", file, line), line) ?? false },
    };
  }
}
