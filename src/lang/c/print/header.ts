// Assembles the C runtime's sources into the one header that ships, and recognises copies of it.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";

export type HeaderState = "current" | "older" | "newer" | "edited";

// The build copies the sources to the same place relative to this module in dist/.
const SOURCES = new URL("../../../runtime/c/", import.meta.url);
const LOCAL_INCLUDE = /^#include "(\w+\.h)"\n/gm;
const LOCAL_INCLUDES = /(?:^#include ".*\n)+/m;
const VERSION = /^#define PL_VERSION (\d+)$/m;
const STAMP = /^\/\* packlift\.h, version (\d+), checksum ([0-9a-f]+) \*\/\n/;

// Words that the runtime uses for locals, and that programs tend to define as constants before including it.
const LIKELY_MACROS = `a b i p q x y at base block blocks bytes cells chunk columns count data end first
  group height high in index items last length limit list low next offset one out part parts peer period
  position rank ranks root row rows samples side size source start state step stride tag target threads
  tile type value version weight wide width window word zero`.split(/\s+/);

let assembled: string | undefined;

/** The text of `packlift.h`. Its first line holds the version and a checksum of the rest. */
export function packliftHeader(): string {
  if (assembled === undefined) {
    const body = readSource("packlift.h").replace(LOCAL_INCLUDES, (lines) =>
      shieldedFromMacros(lines.replace(LOCAL_INCLUDE, (_line, name: string) => `${readSource(name)}\n`)),
    );
    assembled = `/* packlift.h, version ${versionOf(body)}, checksum ${checksumOf(body)} */\n${body}`;
  }
  return assembled;
}

/** Says how a copy of the header relates to ours. Only an "older" one may be replaced. */
export function classifyHeader(text: string): HeaderState {
  const copy = withUnixLineEnds(text).replace(/^\uFEFF/, "");
  if (copy === packliftHeader()) return "current";
  const stamp = STAMP.exec(copy);
  if (!stamp || stamp[2] !== checksumOf(copy.slice(stamp[0].length))) return "edited";
  return Number(stamp[1]) > versionOf(packliftHeader()) ? "newer" : "older";
}

function shieldedFromMacros(code: string): string {
  const hide = LIKELY_MACROS.map((name) => `#pragma push_macro("${name}")\n#undef ${name}\n`);
  const restore = LIKELY_MACROS.map((name) => `#pragma pop_macro("${name}")\n`);
  return `/* The program's own macros of these names return at the end of the file. */\n${hide.join("")}\n${code}${restore.join("")}`;
}

function readSource(name: string): string {
  return withUnixLineEnds(readFileSync(new URL(name, SOURCES), "utf8"));
}

function withUnixLineEnds(text: string): string {
  return text.replaceAll("\r\n", "\n");
}

function versionOf(text: string): number {
  return Number(VERSION.exec(text)?.[1]);
}

function checksumOf(body: string): string {
  return createHash("sha256").update(body).digest("hex").slice(0, 16);
}
