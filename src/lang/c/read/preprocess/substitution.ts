/** Fills a macro's body with its arguments, and applies `#` and `##`. */
import { enforce } from "../limits.js";
import { lex } from "./lexer.js";
import type { Macro } from "./macro.js";
import { closingBracket, copyToken, spell, type Alias, type Origin, type Token } from "./token.js";

export interface ActualArgument {
  readonly written: readonly Token[];
  expanded(): readonly Token[];
  /** For `##`, which takes the tokens unexpanded. */
  pasted(): readonly Token[];
}

export interface Call {
  readonly macro: Macro;
  readonly arguments: readonly ActualArgument[];
  /** The provenance of the body's own tokens. */
  readonly origin: Origin;
  readonly alias: Alias | undefined;
  /** Counts tokens against the limit on expansion. */
  spend(tokens: number): void;
}

export function substitute(call: Call, body: readonly Token[] = call.macro.body): Token[] {
  const { macro, origin, alias } = call;
  const argumentFor = (token: Token | undefined): ActualArgument | undefined => {
    const position = token?.kind === "word" ? (macro.parameters?.indexOf(token.text) ?? -1) : -1;
    return position < 0 ? undefined : call.arguments[position];
  };
  const rest = macro.variadic ? call.arguments.at(-1) : undefined;
  const result: Token[] = [];
  let pasting = false;
  let leftIsEmpty = true;
  for (let index = 0; index < body.length; index++) {
    const token = body[index] as Token;
    if (token.text === "##" && index > 0) {
      pasting = true;
      continue;
    }
    const argument = argumentFor(token);
    if (!argument && !pasting && token.text !== "#" && token.text !== "__VA_OPT__") {
      call.spend(1);
      result.push(copyToken(token, origin, alias));
      leftIsEmpty = false;
      continue;
    }
    const quoted = token.text === "#" ? argumentFor(body[index + 1]) : undefined;
    let operand: readonly Token[];
    if (quoted) {
      operand = [synthesize(stringify(quoted.written), token, call)];
      index++;
    } else if (rest && token.text === "__VA_OPT__" && body[index + 1]?.text === "(") {
      const close = closingBracket(body, index + 1);
      const optional = body.slice(index + 2, close).filter(({ text }) => text !== "__VA_OPT__");
      operand = rest.expanded().length > 0 ? substitute(call, optional) : [];
      index = close;
    } else if (rest && argument === rest && pasting && body[index - 2]?.text === ",") {
      // GNU's `, ## __VA_ARGS__` pastes nothing, and drops the comma before an empty list.
      if (rest.written.length === 0) result.pop();
      operand = rest.expanded();
      pasting = false;
    } else if (argument) {
      operand = pasting || body[index + 1]?.text === "##" ? argument.pasted() : argument.expanded();
    } else {
      operand = [copyToken(token, origin, alias)];
    }

    call.spend(operand.length);
    for (let position = 0; position < operand.length; position++) {
      const next = operand[position] as Token;
      const left = position === 0 && pasting && !leftIsEmpty ? result.pop() : undefined;
      if (left) result.push(...paste(left, next, call));
      else if (position > 0 || next.spaced === token.spaced) result.push(next);
      else result.push(copyToken(next, next.origin, next.alias, token.spaced));
    }
    leftIsEmpty = operand.length === 0 && (leftIsEmpty || !pasting);
    pasting = false;
  }
  return result;
}

function stringify(tokens: readonly Token[]): string {
  const escaped = tokens.map((token) =>
    token.kind === "string" || token.kind === "character"
      ? { ...token, text: token.text.replace(/["\\]/g, "\\$&") }
      : token,
  );
  return `"${spell(escaped)}"`;
}

function charge(text: string, call: Call): void {
  enforce("tokenSize", text.length);
  call.spend(text.length >> 4);
}

function synthesize(text: string, like: Token, call: Call): Token {
  charge(text, call);
  return { ...copyToken(like, call.origin, call.alias), kind: "string", text };
}

function paste(left: Token, right: Token, call: Call): Token[] {
  for (const token of [left, right]) {
    for (let alias = token.alias; alias && alias !== call.alias; alias = alias.outer) alias.scattered = true;
  }
  charge(left.text + right.text, call);
  const [joined, extra] = lex(left.text + right.text, left.file);
  return joined && !extra ? [copyToken(joined, call.origin, call.alias, left.spaced)] : [left, right];
}
