/** What a type from a missing header is likely to be. A fix that meets such a type says what it was taken for. */
import type { Type } from "../../../../ir/model.js";
import type { ExpandedText } from "../syntax/expanded-text.js";

/** How many tokens after a declaration are searched for its use. */
const REACH = 2000;
const MAX_DECLARATIONS = 60;

/** The names that a declaration gives the type itself, as opposed to a pointer to it. */
function plainNames(text: ExpandedText, typeAt: number): string[] {
  const names: string[] = [];
  for (let at = typeAt + 1; text.isIdentifier(at) && /^[=,;)]$/.test(text.at(at + 1)); at++) {
    names.push(text.at(at));
    while (at < text.tokens.length && !/^[,;)]$/.test(text.at(at))) at = text.after(at);
    if (text.at(at) !== ",") break;
  }
  return names;
}

/** Only an integer can start a subscript. */
function isSubscripted(text: ExpandedText, typeAt: number): boolean {
  const names = plainNames(text, typeAt);
  for (let at = typeAt + 2; names.length > 0 && at < typeAt + REACH; at++) {
    if (text.at(at) === "[" && names.includes(text.at(at + 1)) && /^(\]|\+\+|[-+*])$/.test(text.at(at + 2)))
      return true;
    // Another declaration of a name ends this one's reach.
    if (names.includes(text.at(at)) && text.tokens[at - 1]?.kind === "word" && text.at(at - 1) !== "return")
      return false;
  }
  return false;
}

export function inferredType(name: string, text: ExpandedText): Type | undefined {
  const known = { spelling: name, inferred: true };
  const { file, rejected } = text.preprocessed;
  const uses: number[] = [];
  for (const [at, token] of text.tokens.entries())
    if (token.text === name && token.file === file && uses.length < MAX_DECLARATIONS) uses.push(at);
  if (uses.some((at) => isSubscripted(text, at)))
    return {
      kind: "integer",
      name,
      bits: 64,
      signed: !/(^|_)u(_?int|_?long|nsigned|\d)|size_t$/i.test(name),
      ...known,
    };
  // An `#error` shows that the type is waiting for a setting, and no one precision would serve them all.
  if (rejected) return undefined;
  if (!/real|float|double|scalar/i.test(name) || /complex|cplx|vec|\d[dD]?$/i.test(name.replace(/32|64/, "")))
    return undefined;
  const [doubles, floats] = ["MPI_DOUBLE", "MPI_FLOAT"].map((word) => text.tokens.some((token) => token.text === word));
  if (doubles === floats) return undefined;
  return doubles
    ? { kind: "float", name: "double", bits: 64, ...known }
    : { kind: "float", name: "float", bits: 32, ...known };
}
