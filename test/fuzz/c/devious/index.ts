/** Programs written to mislead the analysis. Converted or not, each has to give the same results. */
import type { Program } from "../programs.js";
import { ARITHMETIC } from "./arithmetic.js";
import { CALLS } from "./calls.js";
import { COUNTERS } from "./counters.js";
import { ESCAPES } from "./escapes.js";
import { HELPERS } from "./helpers.js";
import { MEMORY } from "./memory.js";
import { PENDING } from "./pending.js";
import type { Bodies } from "./snippets.js";
import { SYNTAX } from "./syntax.js";

const LOCALS = {
  out: "double out[40] = {0};",
  in: "double in[40] = {0};",
  r: "MPI_Request r[2];",
};

const programsOf = (...tables: Bodies[]): ReadonlyMap<string, Program> =>
  new Map(
    tables
      .flatMap((bodies) => Object.entries(bodies))
      .map(([name, source]) => {
        const [fileScope, body] = typeof source === "string" ? ["", source] : source;
        const lines = [
          fileScope,
          "void exchange_@(int nz, int ny, int nx, int n, int w, int flag, int peer) {",
          "double *a = malloc(300 * sizeof *a), *b = malloc(300 * sizeof *b), seen = 0;",
          ...Object.entries(LOCALS).flatMap(([local, declaration]) =>
            new RegExp(`\\b${local}\\b`).test(body) ? [declaration] : [],
          ),
          "case_fill(a, 300);",
          "case_fill(b, 300);",
          body,
          "case_digest(a, 300 * sizeof *a);",
          "case_digest(b, 300 * sizeof *b);",
          "case_digest(&seen, sizeof seen);",
          "free(a);",
          "free(b);",
        ];
        return [name, { text: `${lines.join("\n  ")}\n}\n`, hazard: undefined, choices: [] }];
      }),
  );

export const DEVIOUS = programsOf(SYNTAX, ARITHMETIC, MEMORY, CALLS, HELPERS, COUNTERS);

/** One of these may make the tool cautious about its whole file, and so hide a fault in the next. */
export const DEVIOUS_ALONE = programsOf(ESCAPES, PENDING);
