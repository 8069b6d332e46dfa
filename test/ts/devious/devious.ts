/**
 * A program that is written to mislead the analysis. `body` is that of a function, which may use `filled`, and whose
 * result must not change. `converts` says whether any of its loops gets a safe fix.
 */
export interface Devious {
  readonly extension: "ts" | "js" | "cjs";
  readonly converts: boolean;
  readonly body: string;
}

export type DeviousTable = Readonly<Record<string, Devious>>;

export const converted = (extension: Devious["extension"], body: string): Devious => ({
  extension,
  converts: true,
  body,
});

export const left = (extension: Devious["extension"], body: string): Devious => ({ extension, converts: false, body });

export function moduleOf({ extension, body }: Devious): string {
  return extension === "cjs"
    ? `const { filled } = require("./case.js");\nexports.run = async function () {\n${body}\n};\n`
    : `import { filled } from "./case.js";\nexport async function run() {\n${body}\n}\n`;
}
