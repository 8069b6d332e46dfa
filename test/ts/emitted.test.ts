import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { analyse, rewritten, typeErrors } from "./project.js";

const CASES = path.join(import.meta.dirname, "cases");

/** The cases end in `.txt` so that no formatter touches them. */
const sources = Object.fromEntries(
  readdirSync(CASES)
    .filter((name) => name.endsWith(".before.txt"))
    .map((name) => [name.replace(".before.txt", ""), readFileSync(path.join(CASES, name), "utf8")]),
);
const analysis = analyse(sources);
const results = rewritten(analysis);

describe("the emitted code", () => {
  test.each(Object.keys(sources))("%s", async (name) => {
    await expect(results[name]).toMatchFileSnapshot(path.join(CASES, `${name}.after.txt`));
  });

  test("replaces every loop of the cases with a safe fix", () => {
    expect(analysis.problems).toEqual([]);
    expect(analysis.findings.filter(({ fix }) => fix !== "safe")).toEqual([]);
    expect(analyse(results).findings).toEqual([]);
  });

  test("passes the compiler, with no unused name", () => {
    const typed = Object.fromEntries(Object.entries(results).filter(([name]) => name.endsWith(".ts")));
    expect(Object.values(typeErrors(typed)).flat()).toEqual([]);
  });
});

describe("a file's habits", () => {
  const LOOP = "for (let i = 0; i < n; i++) b[i] = a[2 * i];";
  const CALL = "copyLoop([n], strided(a, 0, [2]), packed(b));";
  const IMPORT = 'import { copyLoop, packed, strided } from "packlift/runtime";';
  const pick = (body: string): string => `export function pick(a, b, n) { ${body} }`;
  const CHANGES: Record<string, [before: string, after: string]> = {
    "CRLF line ends": [`// Heading\r\n\r\n${pick(LOOP)}\r\n`, `// Heading\r\n\r\n${IMPORT}\r\n\r\n${pick(CALL)}\r\n`],
    "a shebang and a directive": [
      `#!/usr/bin/env node\n"use client";\n\n${pick(LOOP)}`,
      `#!/usr/bin/env node\n"use client";\n\n${IMPORT}\n\n${pick(CALL)}`,
    ],
    "a comment on the first function": [
      `/** Picks. */\n${pick(LOOP)}\n`,
      `${IMPORT}\n\n/** Picks. */\n${pick(CALL)}\n`,
    ],
    "non-ASCII text before the loop": [`${IMPORT}\n${pick(`"𝛑 é"; ${LOOP}`)}`, `${IMPORT}\n${pick(`"𝛑 é"; ${CALL}`)}`],
    "an import to add to": [
      `import { packed as flat, vector } from "packlift/runtime";\n${pick(LOOP)}`,
      `import { copyLoop, packed as flat, strided, vector } from "packlift/runtime";\n${pick(CALL.replace("packed", "flat"))}`,
    ],
  };
  const changed = rewritten(
    analyse(Object.fromEntries(Object.values(CHANGES).map(([before], i) => [`${i}.js`, before]))),
  );

  test.each(Object.keys(CHANGES).map((name, i) => [name, i] as const))("%s", (name, i) => {
    expect(changed[`${i}.js`]).toBe(CHANGES[name]?.[1]);
  });
});
