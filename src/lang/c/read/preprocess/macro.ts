import { lex } from "./lexer.js";
import { spell, type Token } from "./token.js";

export interface Macro {
  readonly name: string;
  /** Unset for an object-like macro. */
  readonly parameters: readonly string[] | undefined;
  /** The last parameter takes all remaining arguments. */
  readonly variadic: boolean;
  readonly body: readonly Token[];
  /** The body as text. */
  readonly value: string;
}

/** Reads what follows `#define`. */
export function parseMacro(tokens: readonly Token[]): Macro | undefined {
  const [name, open] = tokens;
  if (name?.kind !== "word") return undefined;
  const functionLike = open?.text === "(" && !open.spaced;
  const close = functionLike ? tokens.findIndex((token) => token.text === ")") : 0;
  if (close < 0) return undefined;
  const list = tokens.slice(2, close);
  const parameters = list.filter((token) => token.kind === "word").map((token) => token.text);
  const variadic = list.at(-1)?.text === "...";
  if (variadic && list.at(-2)?.kind !== "word") parameters.push("__VA_ARGS__");
  const body = tokens.slice(close + 1);
  return { name: name.text, parameters: functionLike ? parameters : undefined, variadic, body, value: spell(body) };
}

/** Reads what follows `-D`. */
export function macroFromFlag(flag: string): Macro | undefined {
  return parseMacro(lex(flag.includes("=") ? flag.replace("=", " ") : `${flag} 1`, ""));
}

/** Equal for two definitions that mean the same. */
export function macroSignature(macro: Macro): string {
  const { parameters, body } = macro;
  const words = body.map(({ text }) => (parameters?.includes(text) ? `#${parameters.indexOf(text)}` : text));
  return `${parameters?.length ?? ""}:${words.join(" ")}`;
}

/** The identifiers in the body, other than parameters. */
export function macroWords(macro: Macro): string[] {
  return macro.body
    .filter((token) => token.kind === "word" && !macro.parameters?.includes(token.text))
    .map((token) => token.text);
}

/** Whether the body only chooses among its arguments, as MIN, MAX and ABS do. Every build means the same by those. */
export function isSelector({ parameters, body }: Macro): boolean {
  const shape = body
    .map(({ text }) => (parameters?.includes(text) ? "x" : /^0(\.0*f?)?$/.test(text) ? "0" : text))
    .filter((text) => text !== "(" && text !== ")");
  return /^([x0] [<>]=? [x0] \? (- )?x : )+(- )?x$/.test(shape.join(" "));
}
