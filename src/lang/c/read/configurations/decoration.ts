/** Recognises text that changes no result, so that a choice between such texts needs no second analysis. */
import { type Conditional, leavesOf } from "../preprocess/outline.js";
import { isBuiltInHeader } from "../preprocess/platform.js";
import { parseHeaderName } from "../preprocess/sources.js";
import { closingBracket, spell, type Token } from "../preprocess/token.js";
import { ATTRIBUTE_KEYWORDS, QUALIFIERS } from "../syntax/keywords.js";

/** Whether the tokens are only qualifiers, attributes and hints. `ofMacro` answers for a word that is a macro. */
export function isDecoration(tokens: readonly Token[], ofMacro?: (word: string) => boolean | undefined): boolean {
  const text = spell(tokens);
  if (/cleanup|vector_size|\bmode\b|\b(omp|acc|pack)\b/.test(text)) return false;
  for (let at = 0; at < tokens.length; at++) {
    const word = tokens[at]?.text ?? "";
    const inner = ofMacro?.(word);
    const harmless =
      ATTRIBUTE_KEYWORDS.has(word) ||
      (QUALIFIERS.has(word) && !/volatile|_Atomic/.test(word)) ||
      /^(extern|register|_Noreturn|_*inline_*|__forceinline|__pragma)$/.test(word) ||
      (word === "_Pragma" && tokens[at + 2]?.kind === "string") ||
      (word === "static" && text.includes("inline")) ||
      inner;
    if (!harmless) return false;
    if (tokens[at + 1]?.text === "(") {
      if (inner !== undefined) return false;
      at = closingBracket(tokens, at + 1);
    }
  }
  return true;
}

/** Whether a group's arms hold nothing but such text and standard headers. */
export function onlyDecorates(group: Conditional): boolean {
  return leavesOf([group]).every((leaf) =>
    leaf.kind === "text"
      ? isDecoration(leaf.tokens)
      : leaf.name === "include" && isBuiltInHeader(parseHeaderName(leaf.operands)?.name ?? ""),
  );
}
