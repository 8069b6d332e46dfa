import { LimitError } from "../../../ir/limit.js";

const LIMITS = {
  fileSize: { most: 16_000_000, of: "characters in a file" },
  tokens: { most: 750_000, of: "tokens in a file with its headers" },
  statementSize: { most: 400_000, of: "tokens in one expression or initialiser" },
  includeDepth: { most: 200, of: "levels of #include" },
  directives: { most: 500_000, of: "directives in a file with its headers" },
  expansion: { most: 2_000_000, of: "tokens of macro expansion" },
  tokenSize: { most: 1_000_000, of: "characters in a token made by # or ##" },
  directiveNesting: { most: 200, of: "levels of nesting in #if groups, conditions or macro arguments" },
  nesting: { most: 600, of: "levels of nesting in statements, expressions or types" },
  trials: { most: 200_000, of: "evaluations of conditions to find the settings of one macro" },
  parseSeconds: { most: 5, of: "seconds to parse one expression" },
} as const;

export type Limit = keyof typeof LIMITS;

export function limitOf(limit: Limit): number {
  return LIMITS[limit].most;
}

export function limitError(limit: Limit): LimitError {
  return new LimitError(`over the limit of ${LIMITS[limit].most.toLocaleString("en-US")} ${LIMITS[limit].of}`);
}

export function enforce(limit: Limit, amount: number): void {
  if (amount > LIMITS[limit].most) throw limitError(limit);
}
