/** Tidies an expression into which values have been put, and leaves its macros alone: `AT(nx, (0) + 1)` is `AT(nx, 1)`. */
import { type Code, compose, joined, Level, Unavailable, within, word } from "../../text/code.js";

interface Product {
  readonly coefficient: number;
  readonly factors: readonly Code[];
}

/** Empty for 0. */
type Sum = readonly Product[];

const single = (code: Code): Sum => [{ coefficient: 1, factors: [code] }];
const scaled = (sum: Sum, by: number): Sum => sum.map((each) => ({ ...each, coefficient: each.coefficient * by }));
const isNumber = (sum: Sum, value: number): boolean =>
  sum.length === 1 && sum[0]?.factors.length === 0 && sum[0].coefficient === value;

function productCode({ coefficient, factors }: Product): Code {
  const number = Math.abs(coefficient) === 1 && factors.length > 0 ? [] : [word(String(Math.abs(coefficient)))];
  return joined(Level.product, Level.unary, " * ", [...number, ...factors]);
}

function sumCode(sum: Sum): Code {
  const lead = sum.find(({ coefficient }) => coefficient > 0) ?? sum[0];
  if (!lead) return word("0");
  const head = lead.coefficient > 0 ? productCode(lead) : compose(Level.product, Level.product, "-", productCode(lead));
  const rest = sum.flatMap((each) => (each === lead ? [] : [each.coefficient < 0 ? " - " : " + ", productCode(each)]));
  return rest.length === 0 ? head : compose(Level.sum, Level.product, head, ...rest);
}

/** Like terms meet where the last of them stood. */
function collected(sum: Sum): Sum {
  const terms = new Map<string, Product>();
  for (const { coefficient, factors } of sum) {
    const key = factors.map(({ text }) => text).join();
    const earlier = terms.get(key)?.coefficient ?? 0;
    terms.delete(key);
    terms.set(key, { coefficient: earlier + coefficient, factors });
  }
  return [...terms.values()].filter(({ coefficient }) => coefficient !== 0);
}

function times(left: Sum, right: Sum): Sum {
  if (left.length === 0 || isNumber(right, 1)) return left;
  if (right.length === 0 || isNumber(left, 1)) return right;
  const whole = (sum: Sum, mostFactors: number): Product =>
    sum.length === 1 && sum[0] && sum[0].factors.length <= mostFactors
      ? sum[0]
      : { coefficient: 1, factors: [sumCode(sum)] };
  // A product on the right keeps its brackets, since the order decides how wide each step is.
  const [a, b] = [whole(left, Infinity), whole(right, 1)];
  return [{ coefficient: a.coefficient * b.coefficient, factors: [...a.factors, ...b.factors] }];
}

/** It knows only arithmetic, subscripts, members, calls and casts. The caller has to check what comes out. */
export function folded(tokens: readonly string[]): string {
  let at = 0;
  const accept = (...wanted: string[]): string | undefined =>
    wanted.includes(tokens[at] ?? "") ? tokens[at++] : undefined;
  const expect = (wanted: string): void => {
    if (!accept(wanted)) throw new Unavailable(wanted);
  };

  function sum(): Sum {
    const terms = [...product()];
    for (let sign; (sign = accept("+", "-"));) terms.push(...scaled(product(), sign === "+" ? 1 : -1));
    return collected(terms);
  }

  function product(): Sum {
    let left = unary();
    for (let operator; (operator = accept("*", "/", "%"));) {
      const right = unary();
      const quotient = (): string => `${within(sumCode(left), Level.product)} ${operator} `;
      if (operator === "*") left = times(left, right);
      else if (left.length > 0) left = single(compose(Level.product, Level.unary, quotient(), sumCode(right)));
    }
    return left;
  }

  function unary(): Sum {
    if (accept("-")) return scaled(unary(), -1);
    const cast = /^\( ([a-zA-Z_][\w *]*) \) [\w(]/.exec(tokens.slice(at, at + 8).join(" "))?.[1];
    if (cast) at += cast.split(" ").length + 2;
    const prefix = cast ? `(${cast})` : accept("&", "*");
    if (!prefix) return postfix();
    const operand = unary();
    return operand.length === 0 ? operand : single(compose(Level.unary, Level.unary, prefix, sumCode(operand)));
  }

  function postfix(): Sum {
    let value = primary();
    for (let mark; (mark = accept("[", "(", ".", "->"));) {
      const isMember = mark === "." || mark === "->";
      const parts = [isMember ? tokens[at++] : sumCode(sum()).text];
      while (mark === "(" && accept(",")) parts.push(sumCode(sum()).text);
      const close = isMember ? "" : mark === "[" ? "]" : ")";
      if (close) expect(close);
      value = single(compose(Level.primary, Level.primary, sumCode(value), mark + parts.join(", ") + close));
    }
    return value;
  }

  function primary(): Sum {
    const token = tokens[at++] ?? "";
    if (/^(0|[1-9]\d{0,3})$/.test(token)) return collected([{ coefficient: Number(token), factors: [] }]);
    if (/^\w/.test(token)) return single(word(token));
    if (token !== "(") throw new Unavailable(token);
    const inner = sum();
    expect(")");
    return inner;
  }

  const { text } = sumCode(sum());
  if (at < tokens.length) throw new Unavailable(text);
  return text;
}
