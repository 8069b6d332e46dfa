import type { Finding, Rule } from "../types.js";

export type LintRule = Rule | "unused-ignore";

export const RULES: Readonly<Record<LintRule, string>> = {
  "manual-pack": "A loop copies data into a buffer that is then sent. A datatype can send it from where it lives.",
  "manual-unpack": "A loop copies data out of a receive buffer. A datatype can receive it where it belongs.",
  "manual-copy": "A loop copies between typed arrays piece by piece. A datatype can do it in one call.",
  "send-per-block": "A loop sends one message for each block. A datatype can send them as one.",
  "plain-wait": "A plain MPI call completes a pl_irecv, whose data only the runtime's own calls deliver.",
  "unused-ignore": "A packlift-ignore comment silences nothing.",
};

export const LEVEL_SETTINGS = ["off", "note", "warning", "error"] as const;
export type LevelSetting = (typeof LEVEL_SETTINGS)[number];
export type Level = Exclude<LevelSetting, "off">;
export type RuleLevels = Readonly<Partial<Record<LintRule, LevelSetting>>>;

/** The setting is for loops that have a fix. Nobody should be made to act on the others, so they stay notes. */
export function levelOfFinding({ rule, fix }: Finding, levels: RuleLevels): LevelSetting {
  const setting = levels[rule] ?? "warning";
  return fix === "none" && setting !== "off" && rule !== "plain-wait" ? "note" : setting;
}
