/** Macro expansion that records where each token came from. */
import { lazy } from "../../../../collections.js";
import { enforce } from "../limits.js";
import type { Macro } from "./macro.js";
import { substitute, type ActualArgument } from "./substitution.js";
import { copyToken, spell, type Alias, type Argument, type Invocation, type Origin, type Token } from "./token.js";

export interface TokenSource {
  next(): Token | undefined;
  /** Does not look past a directive. */
  peek(): Token | undefined;
}

export interface MacroEnvironment {
  /** `token` is given for the sake of `__LINE__` and `__FILE__`. */
  macroFor(name: string, token: Token): Macro | undefined;
  onExpand?(macro: Macro, invocation: Invocation): void;
  /** Whether a build may give a function-like macro another body. */
  isReplaceable?(macro: Macro): boolean;
}

/** An expansion that is being rescanned. Its macro is disabled until it has been read. */
interface Frame {
  readonly macro: Macro;
  readonly tokens: readonly Token[];
  next: number;
}

interface Input {
  readonly source: TokenSource;
  readonly frames: Frame[];
}

export class Expander {
  /** The invocation whose arguments are being read. */
  collecting: Invocation | undefined;
  private readonly disabled = new Set<string>();
  private spent = 0;
  private depth = 0;

  /** In a condition, the operand of `defined` is left alone. */
  constructor(
    private readonly environment: MacroEnvironment,
    private readonly inCondition: boolean = false,
  ) {}

  expand(source: TokenSource, emit: (token: Token) => void): void {
    const input: Input = { source, frames: [] };
    let shielded = false;
    for (let token = this.read(input); token; token = this.read(input)) {
      if (token.kind !== "word") {
        emit(token);
        continue;
      }
      const macro = token.painted || shielded ? undefined : this.environment.macroFor(token.text, token);
      shielded = this.inCondition && token.text === "defined";
      if (!macro || (macro.parameters && this.peek(input)?.text !== "(")) emit(token);
      else this.invoke(macro, token, input);
    }
  }

  expandAll(tokens: readonly Token[]): Token[] {
    enforce("directiveNesting", ++this.depth);
    const result: Token[] = [];
    let index = 0;
    this.expand({ next: () => tokens[index++], peek: () => tokens[index] }, (token) => result.push(token));
    this.depth--;
    return result;
  }

  private liveFrame({ frames }: Input): Frame | undefined {
    while (frames.length > 0) {
      const frame = frames[frames.length - 1] as Frame;
      if (frame.next < frame.tokens.length) return frame;
      this.disabled.delete(frame.macro.name);
      frames.pop();
    }
    return undefined;
  }

  private peek(input: Input): Token | undefined {
    const frame = this.liveFrame(input);
    return frame ? frame.tokens[frame.next] : input.source.peek();
  }

  private read(input: Input): Token | undefined {
    const frame = this.liveFrame(input);
    const token = frame ? frame.tokens[frame.next++] : input.source.next();
    const paint = this.disabled.size > 0 && token?.kind === "word" && this.disabled.has(token.text);
    return paint ? copyToken(token, token.origin, token.alias, token.spaced, true) : token;
  }

  private readonly spend = (tokens: number): void => enforce("expansion", (this.spent += tokens));

  private invoke(macro: Macro, name: Token, input: Input): void {
    const { file, start, end } = name;
    const invocation = name.origin?.invocation ?? { file, start, end, interrupted: false };
    const origin: Origin = { invocation, argument: undefined, index: 0, inner: undefined };
    this.environment.onExpand?.(macro, invocation);
    this.spend(1);

    let alias: Alias | undefined;
    let replaceable: Alias | undefined;
    let actuals: ActualArgument[] = [];
    if (macro.parameters) {
      const { lists, close } = this.collectArguments(macro, name, invocation, input);
      alias = close.alias;
      scatter(name.alias, alias);
      actuals = macro.parameters.map((_, index) => this.actual(lists[index] ?? [], origin));
      if (this.environment.isReplaceable?.(macro)) replaceable = invocationAlias(macro, lists, alias);
    } else {
      alias = { macro, outer: name.alias, depth: (name.alias?.depth ?? 0) + 1, scattered: false };
      enforce("nesting", alias.depth);
    }
    let tokens = substitute({ macro, arguments: actuals, origin, alias, spend: this.spend });
    if (replaceable) tokens = tokens.map((token) => copyToken(token, token.origin, replaceable));
    if (tokens[0]) tokens[0] = copyToken(tokens[0], tokens[0].origin, tokens[0].alias, name.spaced);
    input.frames.push({ macro, tokens, next: 0 });
    this.disabled.add(macro.name);
  }

  /** Arguments that are never closed run to the end of the input, and the parser rejects the result. */
  private collectArguments(
    macro: Macro,
    name: Token,
    invocation: Invocation,
    input: Input,
  ): { lists: Token[][]; close: Token } {
    let current: Token[] = [];
    const lists = [current];
    let close = this.read(input) ?? name;
    let depth = 0;
    this.collecting = invocation;
    for (let token = this.read(input); token; token = this.read(input)) {
      close = token;
      if (token.text === ")" && depth-- === 0) break;
      if (token.text === "(") depth++;
      this.spend(1);
      if (token.text === "," && depth === 0 && !(macro.variadic && lists.length === macro.parameters?.length)) {
        scatter(token.alias, name.alias);
        lists.push((current = []));
      } else {
        current.push(token);
      }
    }
    this.collecting = undefined;
    if (!close.origin && close.file === invocation.file) invocation.end = Math.max(invocation.end, close.end);
    return { lists, close };
  }

  private actual(written: readonly Token[], body: Origin): ActualArgument {
    const adopt = (token: Token): Token => (token.origin ? token : copyToken(token, body, token.alias));
    if (written.some((token) => token.origin)) {
      return { written, expanded: lazy(() => this.expandAll(written.map(adopt))), pasted: () => written.map(adopt) };
    }
    const argument: Argument = { length: 0, emitted: 0, distorted: false };
    const expanded = lazy(() => {
      const tokens = this.expandAll(written);
      argument.length = tokens.length;
      return tokens.map((token, index) =>
        copyToken(token, { invocation: body.invocation, argument, index, inner: token.origin }, token.alias),
      );
    });
    const pasted = (): Token[] => {
      argument.distorted = true;
      return written.map(adopt);
    };
    return { written, expanded, pasted };
  }
}

/** Stands for a whole invocation, under its text. That text is lost if another macro has expanded the arguments. */
function invocationAlias(macro: Macro, lists: readonly Token[][], outer: Alias | undefined): Alias {
  const name = `${macro.name}(${lists.map(spell).join(", ")})`;
  const scattered = lists.flat().some((token) => token.alias !== outer);
  return { macro: { ...macro, name }, outer, depth: (outer?.depth ?? 0) + 1, scattered };
}

/** Marks the expansions in `alias`'s chain that `shared` is not part of. */
function scatter(alias: Alias | undefined, shared: Alias | undefined): void {
  for (let other = shared; alias; alias = alias.outer) {
    while (other && other.depth > alias.depth) other = other.outer;
    if (other === alias) return;
    alias.scattered = true;
  }
}

/** Finds the arguments that do not reach the output as a single whole copy. */
export function auditArguments(output: readonly Token[]): void {
  const lastSeen = new Map<Argument, number>();
  output.forEach((token, position) => {
    for (let origin = token.origin; origin?.argument; origin = origin.inner) {
      const { argument, index } = origin;
      const follows = index === 0 || lastSeen.get(argument) === position - 1;
      if (index !== argument.emitted++ || !follows) argument.distorted = true;
      lastSeen.set(argument, position);
    }
  });
  for (const argument of lastSeen.keys()) if (argument.emitted !== argument.length) argument.distorted = true;
}
