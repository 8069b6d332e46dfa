/** Evaluates `#if` expressions. One that is malformed is false. */
import { enforce } from "../limits.js";
import type { Expander } from "./expander.js";
import { parseCharacter, parseInteger } from "./numbers.js";
import { closingBracket, type Token } from "./token.js";

export interface ConditionEnvironment {
  readonly expander: Expander;
  isDefined(name: string): boolean;
  hasInclude(operand: readonly Token[]): boolean;
}

interface Value {
  readonly bits: bigint;
  readonly unsigned: boolean;
}

const PRECEDENCE: ReadonlyMap<string, number> = new Map(
  ["||", "&&", "|", "^", "&", "== !=", "< <= > >=", "<< >>", "+ -", "* / %"].flatMap((level, index) =>
    level.split(" ").map((operator) => [operator, index + 1] as const),
  ),
);

export function evaluateCondition(condition: readonly Token[], environment: ConditionEnvironment): boolean {
  const tokens = environment.expander.expandAll(condition);
  let at = 0;
  let depth = 0;
  let malformed = false;

  const accept = (text: string): boolean => tokens[at]?.text === text && ++at > 0;
  const expect = (text: string): void => {
    if (!accept(text)) malformed = true;
  };
  const nested = (parse: () => Value): Value => {
    enforce("directiveNesting", ++depth);
    const value = parse();
    depth--;
    return value;
  };

  function conditional(): Value {
    const test = binary(1);
    if (!accept("?")) return test;
    const then = nested(conditional);
    expect(":");
    const otherwise = nested(conditional);
    return wrap((test.bits ? then : otherwise).bits, then.unsigned || otherwise.unsigned);
  }

  function binary(lowest: number): Value {
    let left = unary();
    for (;;) {
      const operator = tokens[at]?.text ?? "";
      const level = PRECEDENCE.get(operator) ?? 0;
      if (level < lowest) return left;
      at++;
      left = apply(operator, left, binary(level + 1));
    }
  }

  function unary(): Value {
    const token = tokens[at++];
    if (token?.kind === "word") return truth(word(token.text));
    if (token?.kind === "character") return wrap(BigInt(parseCharacter(token.text) ?? -1), false);
    if (token?.text === "(") {
      const inner = nested(conditional);
      expect(")");
      return inner;
    }
    if (token && ["!", "-", "+", "~"].includes(token.text)) {
      const { bits, unsigned } = nested(unary);
      if (token.text === "!") return truth(!bits);
      return wrap(token.text === "-" ? -bits : token.text === "~" ? ~bits : bits, unsigned);
    }
    const literal = token && parseInteger(token.text);
    if (!literal) malformed = true;
    // A query such as `__has_include(<x.h>)` whose answer is pinned.
    if (tokens[at]?.text === "(") at = closingBracket(tokens, at) + 1;
    return literal ? wrap(literal.value, literal.unsigned || literal.value >= 2n ** 63n) : truth(false);
  }

  function word(name: string): boolean {
    if (name === "defined") {
      const parenthesised = accept("(");
      const operand = tokens[at++]?.text ?? "";
      if (parenthesised) expect(")");
      return operand === "__has_include" || environment.isDefined(operand);
    }
    if (tokens[at]?.text !== "(") return name === "true";
    // A query such as `__has_attribute(x)`, or a macro of a header that is not read.
    const open = at;
    at = closingBracket(tokens, open) + 1;
    return name === "__has_include" && environment.hasInclude(tokens.slice(open + 1, at - 1));
  }

  const value = conditional();
  return !malformed && at === tokens.length && value.bits !== 0n;
}

function wrap(bits: bigint, unsigned: boolean): Value {
  return { bits: unsigned ? BigInt.asUintN(64, bits) : BigInt.asIntN(64, bits), unsigned };
}

function truth(holds: boolean): Value {
  return { bits: holds ? 1n : 0n, unsigned: false };
}

function apply(operator: string, left: Value, right: Value): Value {
  if (operator === "<<" || operator === ">>") {
    const distance = right.bits > 64n ? 64n : right.bits < -64n ? -64n : right.bits;
    return wrap(operator === "<<" ? left.bits << distance : left.bits >> distance, left.unsigned);
  }
  const unsigned = left.unsigned || right.unsigned;
  const result = OPERATIONS[operator]?.(wrap(left.bits, unsigned).bits, wrap(right.bits, unsigned).bits) ?? false;
  return typeof result === "boolean" ? truth(result) : wrap(result, unsigned);
}

// Division by zero gives zero: it is legal in an operand that is not evaluated.
const OPERATIONS: Readonly<Record<string, (a: bigint, b: bigint) => bigint | boolean>> = {
  "||": (a, b) => a !== 0n || b !== 0n,
  "&&": (a, b) => a !== 0n && b !== 0n,
  "|": (a, b) => a | b,
  "^": (a, b) => a ^ b,
  "&": (a, b) => a & b,
  "==": (a, b) => a === b,
  "!=": (a, b) => a !== b,
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => (b ? a / b : 0n),
  "%": (a, b) => (b ? a % b : 0n),
};
