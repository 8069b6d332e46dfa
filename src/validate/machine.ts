/** Runs source statements on numbers, knowing nothing of induction variables or layouts, to see what they copy. */
import type { ArithmeticOperator, BinaryOperator, Expr, FunctionDef, Stmt, Type, Variable } from "../ir/model.js";
import { registersOf } from "../ir/registers.js";
import { calleeName, isPlace, pointee } from "../ir/types.js";
import { applyOperator, wrapTo } from "../symbolic/build.js";
import { NoValue, type Sample } from "../symbolic/evaluate.js";
import { atomic, dependsOn, integer, ONE } from "../symbolic/poly.js";
import { type Env, isAccess, type Visit } from "../facts/trace/events.js";
import { commonType } from "../facts/trace/integers.js";
import { memberOf, sizeOf } from "../facts/trace/places.js";
import type { Trace } from "../facts/trace/trace.js";

export interface Copied {
  /** The expression that is written. */
  readonly target: Expr;
  readonly to: number;
  readonly from: number;
  readonly bytes: number;
}

type Flow = "next" | "break" | "continue" | "return";
const MAX_STEPS = 60_000;

export class Interpreter {
  readonly copied: Copied[] = [];
  private readonly registers = new Map<Variable, number>();
  /** The address that each register's value was last read from. */
  private readonly origins = new Map<Variable, number>();
  private readonly memory = new Map<number, number>();
  private readonly records = new Map<Variable, number>();
  private readonly env: Env;
  private within: FunctionDef;
  private lastRead = NaN;
  private result = NaN;
  private steps = 0;

  constructor(
    private readonly trace: Trace,
    private readonly sample: Sample,
    visit: Visit,
  ) {
    this.env = visit.before.env;
    this.within = visit.frame.definition;
    for (const event of trace.events.slice(visit.before.order, visit.after.order)) {
      if (!isAccess(event)) continue;
      const isSteady = event.loops
        .slice(visit.before.loops.length)
        .every(({ index }) => !dependsOn(event.address, index));
      if (event.kind === "read" && event.value && isSteady)
        this.memory.set(sample.value(event.address), sample.value(event.value));
    }
    for (const [variable, address] of visit.frame.sharedRecords) this.records.set(variable, sample.value(address));
  }

  run(statement: Stmt): Flow {
    if (++this.steps > MAX_STEPS) throw new NoValue();
    switch (statement.kind) {
      case "expression":
        this.value(statement.expression);
        return "next";
      case "declare":
        for (const { variable, initial } of statement.declarators)
          if (initial) this.setRegister(variable, this.value(initial));
        return "next";
      case "configured":
      case "block":
        for (const each of statement.body) {
          const flow = this.run(each);
          if (flow !== "next") return flow;
        }
        return "next";
      case "if": {
        const taken = this.test(statement.test) ? statement.then : statement.otherwise;
        return taken ? this.run(taken) : "next";
      }
      case "loop":
        if (statement.init) this.run(statement.init);
        for (let first = statement.testsLast; first || !statement.test || this.test(statement.test); first = false) {
          const flow = this.run(statement.body);
          if (flow === "break") break;
          if (flow === "return") return flow;
          if (statement.step) this.value(statement.step);
        }
        return "next";
      case "return":
        this.result = statement.value ? this.value(statement.value) : NaN;
        return "return";
      case "break":
      case "continue":
        return statement.kind;
      case "empty":
        return "next";
      default:
        throw new NoValue();
    }
  }

  private test(expr: Expr): boolean {
    const value = this.value(expr);
    if (Number.isNaN(value)) throw new NoValue();
    return value !== 0;
  }

  private size(type: Type): number {
    return this.sample.value(sizeOf(type, ({ length }) => (length && this.trace.lengths.get(length)) ?? ONE));
  }

  private isRegister(expr: Expr): Variable | undefined {
    return expr.kind === "variable" && registersOf(this.within).has(expr.variable) ? expr.variable : undefined;
  }

  private setRegister(variable: Variable, value: number): number {
    if (!registersOf(this.within).has(variable)) throw new NoValue();
    const stored = fitted(value, variable.type);
    this.registers.set(variable, stored);
    this.origins.set(variable, this.lastRead);
    return stored;
  }

  private address(place: Expr): number {
    if (place.kind === "variable")
      return (
        this.records.get(place.variable) ?? this.sample.value(atomic({ kind: "object", variable: place.variable }))
      );
    if (place.kind === "element") return this.value(place.base) + this.value(place.index) * this.size(place.type);
    if (place.kind !== "member") throw new NoValue();
    return (
      this.address(place.object) +
      this.sample.value(atomic({ kind: "offset", ...memberOf(place.object.type, place.field) }))
    );
  }

  private read(place: Expr): number {
    const register = this.isRegister(place);
    if (register) {
      const entry = this.env.get(register);
      this.lastRead = this.origins.get(register) ?? NaN;
      return this.registers.get(register) ?? (entry ? this.sample.value(entry) : NaN);
    }
    const address = this.address(place);
    if (place.type.kind === "array") return address;
    this.lastRead = address;
    const isNumber = place.type.kind === "integer" || place.type.kind === "pointer";
    return isNumber ? (this.memory.get(address) ?? this.sample.memory(address, place.type.kind === "pointer")) : NaN;
  }

  private value(expr: Expr): number {
    if (isPlace(expr)) return this.read(expr);
    switch (expr.kind) {
      case "integer":
        return expr.value;
      case "constant":
        return expr.definition && !expr.adjustable ? this.value(expr.definition) : this.constant(expr);
      case "address":
        return this.address(expr.operand);
      case "sizeof":
        return this.size(expr.of);
      case "cast":
        return fitted(this.value(expr.operand), expr.type);
      case "conditional":
        return this.value(this.test(expr.test) ? expr.then : expr.otherwise);
      case "unary":
        return expr.operator === "!"
          ? Number(!this.test(expr.operand))
          : { "-": (x: number) => -x, "+": (x: number) => x, "~": (x: number) => -x - 1 }[expr.operator](
              this.value(expr.operand),
            );
      case "binary":
        if (expr.operator === "&&") return Number(this.test(expr.left) && this.test(expr.right));
        if (expr.operator === "||") return Number(this.test(expr.left) || this.test(expr.right));
        return this.binary(
          expr.operator,
          this.value(expr.left),
          expr.left.type,
          this.value(expr.right),
          expr.right.type,
        );
      case "assign":
        return this.assign(expr);
      case "call":
        return this.call(expr);
      case "literal":
        return NaN;
      default:
        throw new NoValue();
    }
  }

  private constant({ name, type, definition }: Expr & { kind: "constant" }): number {
    const usual = definition && this.value(definition);
    return this.sample.value(
      atomic({
        kind: "constant",
        name,
        type,
        usual: usual === undefined || Number.isNaN(usual) ? undefined : integer(usual),
      }),
    );
  }

  private binary(
    operator: Exclude<BinaryOperator, "&&" | "||">,
    a: number,
    left: Type,
    b: number,
    right: Type,
  ): number {
    if (operator === ",") return b;
    if (Number.isNaN(a) || Number.isNaN(b)) return NaN;
    // The sample's numbers do not wrap, so a negative one in unsigned arithmetic says nothing.
    if ((a < 0 || b < 0) && operator !== "+" && operator !== "-" && !commonType(left, right).signed)
      throw new NoValue();
    const compared = { "<": a < b, "<=": a <= b, ">": a > b, ">=": a >= b, "==": a === b, "!=": a !== b };
    if (operator in compared) return Number(compared[operator as keyof typeof compared]);
    const [p, q] = [pointee(left), pointee(right)];
    if (p && q) return (a - b) / this.size(p);
    const result = applyOperator(operator as ArithmeticOperator, q ? a * this.size(q) : a, p ? b * this.size(p) : b);
    if (result === undefined) throw new NoValue();
    return result;
  }

  private assign({ target, value, operator, yieldsOld }: Expr & { kind: "assign" }): number {
    const register = this.isRegister(target);
    const operand = this.value(value);
    const from = this.lastRead;
    if (!register) {
      this.copied.push({ target, to: this.address(target), from, bytes: this.size(target.type) });
      return operand;
    }
    if (!operator) return this.setRegister(register, operand);
    const old = this.read(target);
    const stored = this.setRegister(register, this.binary(operator, old, target.type, operand, value.type));
    return yieldsOld ? old : stored;
  }

  private call(expr: Expr & { kind: "call" }): number {
    const name = calleeName(expr) ?? "";
    const callee = this.trace.flow.program.resolve(name, this.within.unit);
    if (!callee && name !== "memcpy" && name !== "memmove") throw new NoValue();
    const values = expr.arguments.map((each) => (each.type.kind === "record" ? this.address(each) : this.value(each)));
    const [[to = NaN, from = NaN, bytes = NaN], [target]] = [values, expr.arguments];
    if (!callee) return target ? this.copied.push({ target, to, from, bytes }) : NaN;
    const caller = this.within;
    this.within = callee;
    for (const [i, parameter] of callee.parameters.entries()) {
      if (parameter.type.kind === "record") this.records.set(parameter, values[i] ?? NaN);
      else this.setRegister(parameter, values[i] ?? NaN);
    }
    this.run(callee.body);
    this.within = caller;
    return this.result;
  }
}

const fitted = (value: number, type: Type): number =>
  type.kind === "integer" && type.bits < 32 && Number.isInteger(value) ? wrapTo(value, type) : value;
