/**
 * A loop nest in the program model. Every value is a register, and a read is a load with a type of its own, so that the
 * tracer tells reads apart. What the model cannot say about JavaScript is in marks on its statements.
 */
import type { ts } from "ts-morph";
import type { Expr, FunctionDef, Stmt, Variable } from "../../../ir/model.js";
import type { Obstacle } from "../../../prove/reasons.js";
import type { Method } from "./copies.js";
import type { Input } from "./inputs.js";
import type { Script } from "./script.js";
import type { Loop } from "./syntax.js";

export interface View {
  readonly type: string;
  readonly littleEndian: Input | undefined;
}

/**
 * The tracer counts turns in integers, which a bound of 4.5 is not. So the model's loop runs `turns` times, and its
 * test only leaves the two sides of the real one in `lower` and `upper`.
 */
export interface LoopMark {
  readonly node: Loop;
  /** `truthy` is `!= 0`, except that NaN ends the loop. */
  readonly operator: "<" | "<=" | "!=" | "truthy";
  readonly lower: Variable;
  readonly upper: Variable;
  readonly turns: string;
}

export interface RowRegisters {
  readonly method: Exclude<Method, "element">;
  readonly array: Variable;
  readonly start: Variable;
  readonly end: Variable;
}

/** After the marked statement, these registers hold the operands of a copy. */
export interface CopyMark {
  readonly node: ts.Node;
  readonly array: Variable;
  readonly index: Variable;
  readonly view: View | undefined;
  readonly source: { readonly method: "element"; readonly value: Variable } | RowRegisters;
}

export interface ReadMark {
  readonly node: ts.Node;
  readonly view: View | undefined;
}

/** A variable that the loop changes and other code reads. */
export interface Survivor {
  readonly symbol: ts.Symbol;
  readonly variable: Variable;
  readonly reader: ts.Node;
}

export interface Nest {
  readonly script: Script;
  readonly node: Loop;
  readonly definition: FunctionDef;
  readonly loops: ReadonlyMap<Stmt, LoopMark>;
  readonly copies: ReadonlyMap<Stmt, CopyMark>;
  /** By the name of the type that is loaded. */
  readonly reads: ReadonlyMap<string, ReadMark>;
  readonly inputs: ReadonlyMap<string, Input>;
  readonly survivors: readonly Survivor[];
  /** Declarations in the first part of the outermost `for` that call something, and so have to run. */
  readonly kept: readonly ts.VariableDeclaration[];
  /** It calls a method, or subscripts an array that it picks as it runs, and so can throw on any turn. */
  readonly mayThrow: boolean;
  /** Facts without which the model would not mean what the source does. */
  readonly facts: readonly Obstacle[];
}

export type Operation = Extract<Expr, { kind: "binary" }>["operator"];
