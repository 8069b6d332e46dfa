/** The statements that name more in another build, as `LOG(buffer[0]);` does where `LOG` keeps its arguments. */
import { memoised } from "../../../../collections.js";
import { predefinedType } from "../../../../ir/datatypes.js";
import type { InactiveText } from "../../../../ir/model.js";
import { lex } from "../preprocess/lexer.js";
import type { Macro } from "../preprocess/macro.js";
import type { Preprocessed } from "../preprocess/preprocessor.js";
import type { Token } from "../preprocess/token.js";
import { isIdentifier } from "../syntax/keywords.js";
import { pathOf } from "./choices.js";
import { describeText } from "./inactive-text.js";

/** A parameter goes by its position. */
const namesIn = ({ body, parameters = [] }: Macro): string[] =>
  body
    .filter((token) => isIdentifier(token) && !predefinedType(token.text))
    .map(({ text }) => (parameters.includes(text) ? `#${parameters.indexOf(text)}` : text));

export function otherExpansions({ file, expansions, macros, choices, sources }: Preprocessed): InactiveText[] {
  const deciding = memoised((macro: Macro): string[] => {
    const definitions = macros.definitionsOf(macro.name);
    const own = definitions.length > 1 ? namesIn(macro) : [];
    const rivals = definitions.filter(
      (each) => !each.active && each.macro && namesIn(each.macro).some((name) => !own.includes(name)),
    );
    return rivals.flatMap(({ branch }) => pathOf(branch).flatMap(({ group, active }) => (active ? [] : group.macros)));
  });
  const text = sources.read(file)?.text ?? "";
  return expansions.flatMap(({ macro, invocation }) => {
    if (invocation.file !== file || deciding(macro).length === 0) return [];
    let [start, end] = [invocation.start, invocation.end];
    while (start > 0 && !";{}".includes(text.charAt(start - 1))) start--;
    while (!";{}".includes(text.charAt(end))) end++;
    // The words are read apart from comments and strings, since the range may begin inside one.
    const tokens = (): Token[] => lex(text.slice(start, end).replace(/\/[*/]|["'#]/g, " "), file);
    return describeText({ file, start, end }, deciding(macro), tokens, choices);
  });
}
