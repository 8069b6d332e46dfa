/** Assembles the two headers of the probe, which any program's macros and warning flags must leave intact. */
import { readFileSync } from "node:fs";
import { mpiCall } from "../../../ir/routines.js";
import { codeOf } from "../print/directives.js";

// The build copies the sources to the same place relative to this module in dist/.
const SOURCES = new URL("../../../runtime/probe/", import.meta.url);

/** The hash of a message is its bytes as a number in this base, modulo 2 ** 64. */
export const HASH_BASE = 0x9e3779b97f4a7c15n;

const readSources = (...names: string[]): string =>
  names.map((name) => readFileSync(new URL(name, SOURCES), "utf8")).join("\n");

function shielded(code: string): string {
  const words = new Set(
    codeOf(code)
      .replace(/^#\s*\w+/gm, "")
      .match(/\b[A-Za-z]\w*/g),
  );
  // MPI's constants and types may be macros of its own, but its functions are not.
  const names = [...words].filter((word) => !/^(plv|P?MPI)_/i.test(word) || mpiCall(word));
  const hide = names.map((name) => `#pragma push_macro("${name}")\n#undef ${name}\n`).join("");
  const restore = names.map((name) => `#pragma pop_macro("${name}")\n`).join("");
  return `#pragma GCC system_header\n${hide}${code}${restore}`;
}

/** The first goes above a source and the second below it. Logs are written to `folder`. */
export function probeHeaders(folder: string, marks: number): [top: string, bottom: string] {
  const settings = [`PLV_FOLDER ${JSON.stringify(folder)}`, `PLV_MARKS ${marks}`, `PLV_HASH_BASE ${HASH_BASE}ULL`];
  const top = settings.map((setting) => `#define ${setting}\n`).join("") + shielded(readSources("marks.h"));
  const bottom = shielded(readSources("messages.h", "point_to_point.h", "collectives.h"));
  return [`#ifndef PLV_FOLDER\n${top}#endif\n`, `#if defined(MPI_VERSION) && !defined(PLV_WRAPPER)\n${bottom}#endif\n`];
}
