/** Lowers the expressions of a loop nest. Sums and products are opened, and all else that is steady is an input. */
import { ts } from "ts-morph";
import type { Expr, Variable } from "../../../ir/model.js";
import { missingFact, type Obstacle } from "../../../prove/reasons.js";
import type { Builder } from "./builder.js";
import { asRead, type Element } from "./copies.js";
import { effectIn, type Input, inputOf } from "./inputs.js";
import { mayBeNumber } from "./kinds.js";
import type { ReadMark, RowRegisters, View } from "./nest.js";
import type { Script } from "./script.js";
import { bareText, isAssignment, isIncrement, operatorOf, unwrapped } from "./syntax.js";

/** A longer literal bound stays a name, so that the loop can be tried with few turns. */
const MAX_LITERAL_BOUND = 16;

const isRing = (operator: string): operator is "+" | "-" | "*" => ["+", "-", "*"].includes(operator);

export class Expressions {
  readonly inputs = new Map<string, Input>();
  readonly reads = new Map<string, ReadMark>();
  readonly facts: Obstacle[] = [];
  readonly shifts: ts.Node[] = [];
  /** The constants that hold a `subarray` or a `slice`. */
  readonly rows = new Map<ts.Symbol, RowRegisters>();

  constructor(
    private readonly script: Script,
    private readonly build: Builder,
    /** The variables that the nest declares or assigns. */
    private readonly registers: ReadonlyMap<ts.Symbol, Variable>,
  ) {}

  use(input: Input): Expr {
    if (!this.inputs.has(input.key)) this.inputs.set(input.key, input);
    return this.build.constant(input.key);
  }

  registerOf(expression: ts.Expression): Variable | undefined {
    const node = unwrapped(expression);
    const symbol = ts.isIdentifier(node) ? this.script.symbolOf(node) : undefined;
    return symbol && this.registers.get(symbol);
  }

  rowOf(expression: ts.Expression): RowRegisters | undefined {
    const node = unwrapped(expression);
    const symbol = ts.isIdentifier(node) ? this.script.symbolOf(node) : undefined;
    return symbol && this.rows.get(symbol);
  }

  /** Refuses an expression that has an effect or changes as the loop runs. */
  steady(node: ts.Expression): Input {
    const effect = effectIn(this.script, node);
    if (effect) this.refuseEffect(effect);
    if (this.varies(node)) this.script.refuse("irregular-subscript", node, bareText(node));
    const input = inputOf(this.script, node);
    this.use(input);
    return input;
  }

  viewOf({ view }: Element): View | undefined {
    return view && { type: view.type, littleEndian: view.littleEndian && this.steady(view.littleEndian) };
  }

  read(node: ts.Node, array: Expr, index: Expr, view?: View): Expr {
    const name = `read ${this.reads.size}`;
    this.reads.set(name, { node, view });
    return this.build.element(name, array, index);
  }

  bound(node: ts.Expression): Expr {
    const plain = unwrapped(node);
    return ts.isNumericLiteral(plain) && Number(plain.text) > MAX_LITERAL_BOUND
      ? this.use(inputOf(this.script, plain))
      : this.number(node);
  }

  number(node: ts.Expression): Expr {
    if (!mayBeNumber(this.script, node))
      this.script.refuse("irregular-subscript", node, bareText(node), "is not a number");
    return this.value(node);
  }

  value(expression: ts.Expression): Expr {
    const { build } = this;
    const node = unwrapped(expression);
    if (this.rowOf(node)) this.script.refuse("irregular-subscript", node, bareText(node));
    const register = this.registerOf(node);
    if (register) return build.get(register);
    if (ts.isNumericLiteral(node) && Number.isInteger(Number(node.text)) && Number(node.text) < 2 ** 31)
      return build.integer(Number(node.text));
    if (isIncrement(node)) {
      const operator = node.operator === ts.SyntaxKind.PlusPlusToken ? "+" : "-";
      return build.set(this.counter(node.operand), build.integer(1), operator, ts.isPostfixUnaryExpression(node));
    }
    if (isAssignment(node)) return this.assignment(node);
    if (ts.isPrefixUnaryExpression(node) && node.operator === ts.SyntaxKind.MinusToken)
      return build.binary("*", build.integer(-1), this.number(node.operand));
    const operation = ts.isBinaryExpression(node) ? this.operation(node) : undefined;
    return (
      operation ??
      (this.varies(node) || asRead(node)?.view ? this.varying(node) : undefined) ??
      this.use(this.steady(expression))
    );
  }

  private varies(node: ts.Node): boolean {
    return this.script.symbolsIn(node).some((symbol) => this.registers.has(symbol));
  }

  private counter(target: ts.Expression): Variable {
    if (!mayBeNumber(this.script, target))
      this.script.refuse("irregular-subscript", target, bareText(target), "is not a number");
    return this.assigned(target);
  }

  private assigned(target: ts.Expression): Variable {
    const register = this.registerOf(target);
    if (register) return register;
    if (asRead(target)) this.script.refuse("not-a-copy", target, "combines values");
    return this.script.refuse("loop-has-effects", target, `changes ${bareText(target)}`);
  }

  private assignment(node: ts.BinaryExpression): Expr {
    const operator = operatorOf(node).slice(0, -1);
    if (operator === "") return this.build.set(this.assigned(node.left), this.value(node.right));
    const counter = this.counter(node.left);
    if (!isRing(operator)) this.script.refuse("irregular-subscript", node, bareText(node.left));
    // JavaScript reads the counter first, and the model reads it last.
    if (
      effectIn(this.script, node.right) &&
      this.script.symbolsIn(node.right).some((symbol) => this.registers.get(symbol) === counter)
    )
      this.script.refuse("irregular-subscript", node, bareText(node.left));
    return this.build.set(counter, this.number(node.right), operator);
  }

  private operation(node: ts.BinaryExpression): Expr | undefined {
    const operator = operatorOf(node);
    if (operator === ",") return this.build.binary(",", this.value(node.left), this.value(node.right));
    if (isRing(operator)) return this.build.binary(operator, this.number(node.left), this.number(node.right));
    const bits = unwrapped(node.right);
    if (operator !== "<<" || !this.varies(node) || !ts.isNumericLiteral(bits) || !/^1?\d$/.test(bits.text))
      return undefined;
    this.shifts.push(node);
    this.facts.push(
      missingFact(
        "number-range",
        this.script.spanOf(node),
        `what is shifted by << is a whole number, and stays below 2 ** 31`,
      ),
    );
    return this.build.binary("*", this.number(node.left), this.build.integer(2 ** Number(bits.text)));
  }

  private varying(node: ts.Expression): Expr | undefined {
    const element = asRead(node);
    if (element) return this.read(node, this.value(element.array), this.number(element.index), this.viewOf(element));
    const row =
      ts.isPropertyAccessExpression(node) && node.name.text === "length" ? this.rowOf(node.expression) : undefined;
    if (!row) return undefined;
    this.facts.push(
      missingFact(
        "number-range",
        this.script.spanOf(node),
        `each row lies inside its array, so that ${bareText(node)} is always the same`,
      ),
    );
    return this.build.binary("-", this.build.get(row.end), this.build.get(row.start));
  }

  private refuseEffect(node: ts.Node): never {
    if (ts.isCallExpression(node) || ts.isNewExpression(node))
      this.script.refuse("loop-has-effects", node, `calls ${bareText(node.expression)}`);
    if (ts.isAwaitExpression(node) || ts.isYieldExpression(node))
      this.script.refuse("loop-has-effects", node, "lets other code run between its turns");
    if (isAssignment(node) || isIncrement(node)) this.script.refuse("irregular-subscript", node, bareText(node));
    return this.script.refuse(
      "loop-has-effects",
      node,
      ts.isFunctionLike(node) ? "makes a function" : "does more than copy",
    );
  }
}
