import type { ArithmeticOperator, BinaryOperator, Expr, Located, UnaryOperator } from "../../../../ir/model.js";
import { parseExpression } from "../syntax/fragments.js";
import type { Syntax } from "../syntax/parser.js";
import { mayBeCast } from "../syntax/type-names.js";
import { implied, type Context } from "./context.js";
import { lowerTypeName } from "./declarators.js";
import { lowerList } from "./initialisers.js";
import { lowerOperand } from "./operands.js";
import {
  binaryType,
  conditionalType,
  INT,
  pointee,
  pointerTo,
  promote,
  qualify,
  returnTypeOf,
  SIZE_T,
  UNKNOWN,
  valueType,
} from "./types.js";

export function lowerExpression(context: Context, first: number, last: number): Expr {
  return lowerSyntax(context, parseExpression(context, first, last));
}

export function lowerSyntax(context: Context, node: Syntax, called: boolean = false): Expr {
  const lower = (): Expr => context.nested(() => lowerNode(context, node, called));
  if (called || !context.text.tokens[node.first]?.alias) return lower();
  return context.unit.macroNames.named(node, lower, (type) => context.unknown(node.first, node.last, type));
}

function child(context: Context, node: Syntax, index: number): Syntax {
  const found = node.children.at(index);
  if (!found) throw context.text.unexpected(node.first);
  return found;
}

function lowerNode(context: Context, node: Syntax, called: boolean): Expr {
  if (node.children.length === 0) return lowerOperand(context, node, called);
  const { text } = context;
  const place = text.locate(node.first, node.last);
  // Spreading `place` into each node would take most of the time that is spent here.
  const { span, exact } = place;
  const operand = (index: number): Expr => lowerSyntax(context, child(context, node, index));
  const operatorAt = (index: number): string => text.at(child(context, node, index).first);

  switch (node.type) {
    case "parenthesized_expression": {
      const inner = lowerSyntax(context, child(context, node, 1), called);
      // When the parentheses are a macro's, the invocation is the only text that the expression has.
      return !inner.exact && place.exact && text.tokens[node.first]?.origin ? { ...inner, span, exact } : inner;
    }
    case "comma_expression":
      return lowerSequence(context, node);
    case "binary_expression": {
      if (mayBeCast(context, child(context, node, 1).first)) return context.unknown(node.first, node.last);
      const operator = operatorAt(1) as BinaryOperator;
      const left = operand(0);
      const right = operand(2);
      return { kind: "binary", operator, left, right, type: binaryType(operator, left.type, right.type), span, exact };
    }
    case "unary_expression": {
      const operator = operatorAt(0) as UnaryOperator;
      const inner = operand(1);
      return {
        kind: "unary",
        operator,
        operand: inner,
        type: operator === "!" ? INT : promote(inner.type),
        span,
        exact,
      };
    }
    case "pointer_expression": {
      const inner = operand(1);
      if (operatorAt(0) === "&") return { kind: "address", operand: inner, type: pointerTo(inner.type), span, exact };
      // `*f` is `f` again, for a function or a pointer to one.
      return (pointee(inner.type) ?? inner.type).kind === "function"
        ? { ...inner, span, exact }
        : dereference(inner, place);
    }
    case "subscript_expression": {
      const left = operand(0);
      const right = operand(2);
      const [base, index] = left.type.kind === "integer" && pointee(right.type) ? [right, left] : [left, right];
      return { kind: "element", base, index, type: pointee(base.type) ?? UNKNOWN, span, exact };
    }
    case "field_expression": {
      const operator = operatorAt(1);
      if (operator === "++" || operator === "--") return step(context, node, operand(0), operator, true);
      const object = operator === "->" ? dereference(operand(0), implied(place)) : operand(0);
      return member(context, object, text.at(node.last), place);
    }
    case "update_expression":
      return step(context, node, operand(1), operatorAt(0), false);
    case "assignment_expression": {
      const operator = operatorAt(1).slice(0, -1) as ArithmeticOperator | "";
      const target = operand(0);
      const value = operand(2);
      if (!isPlace(target)) return context.unknown(node.first, node.last);
      const type = valueType(target.type);
      return operator
        ? { kind: "assign", operator, target, value, type, span, exact }
        : { kind: "assign", target, value, type, span, exact };
    }
    case "conditional_expression": {
      // GNU's `a ?: b`.
      if (node.children.length < 5) return context.unknown(node.first, node.last);
      const [test, then, otherwise] = [operand(0), operand(2), operand(4)];
      return {
        kind: "conditional",
        test,
        then,
        otherwise,
        type: conditionalType(then.type, otherwise.type),
        span,
        exact,
      };
    }
    case "call_expression": {
      const callee = lowerSyntax(context, child(context, node, 0), true);
      const list = child(context, node, 1).children.slice(1, -1);
      const values = list.filter(({ type }) => type !== ",").map((argument) => lowerSyntax(context, argument));
      return { kind: "call", callee, arguments: values, type: returnTypeOf(callee.type), span, exact };
    }
    case "cast_expression":
    case "compound_literal_expression": {
      const { first, last } = child(context, node, 1);
      const type = lowerTypeName(context, first, last);
      if (node.type === "cast_expression") return { kind: "cast", operand: operand(3), type, span, exact };
      return { ...lowerList(context, type, child(context, node, 3)), span, exact };
    }
    case "sizeof_expression": {
      const inner = operand(1);
      return { kind: "sizeof", of: inner.type, operand: inner, type: SIZE_T, span, exact };
    }
    default:
      throw text.unexpected(node.first);
  }
}

/** The grammar nests commas to the right, and C to the left. */
function lowerSequence(context: Context, node: Syntax): Expr {
  let left = lowerSyntax(context, child(context, node, 0));
  for (let rest = child(context, node, 2); ; rest = child(context, rest, 2)) {
    const next = rest.type === "comma_expression" ? child(context, rest, 0) : rest;
    const right = lowerSyntax(context, next);
    const place = context.text.locate(node.first, next.last);
    left = { kind: "binary", operator: ",", left, right, type: valueType(right.type), ...place };
    if (next === rest) return left;
  }
}

function isPlace({ kind }: Expr): boolean {
  return kind === "variable" || kind === "element" || kind === "member";
}

function dereference(base: Expr, { span, exact }: Located): Expr {
  const index: Expr = { kind: "integer", value: 0, type: INT, span, exact: false };
  return { kind: "element", base, index, type: pointee(base.type) ?? UNKNOWN, span, exact };
}

function member(context: Context, object: Expr, name: string, { span, exact }: Located): Expr {
  const field = object.type.kind === "record" ? object.type.fields.find((each) => each.name === name) : undefined;
  const definition = field && context.unit.members.get(field);
  if (definition) context.uses.push(definition);
  return { kind: "member", object, field: name, type: qualify(field?.type ?? UNKNOWN, object.type), span, exact };
}

function step(context: Context, node: Syntax, target: Expr, operator: string, yieldsOld: boolean): Expr {
  if (!isPlace(target)) return context.unknown(node.first, node.last);
  const { span, exact } = context.text.locate(node.first, node.last);
  const value: Expr = { kind: "integer", value: 1, type: INT, span, exact: false };
  const sign = operator === "++" ? "+" : "-";
  const type = valueType(target.type);
  return yieldsOld
    ? { kind: "assign", operator: sign, target, value, yieldsOld, type, span, exact }
    : { kind: "assign", operator: sign, target, value, type, span, exact };
}
