/** Makes nodes of the program model. Positions are kept in a nest's marks, so all nodes have the nest's span. */
import type {
  ArithmeticOperator,
  Expr,
  FunctionDef,
  IntegerType,
  Located,
  Scope,
  Span,
  Stmt,
  StmtOf,
  Unit,
  Variable,
} from "../../../ir/model.js";
import type { Operation } from "./nest.js";

export const NUMBER: IntegerType = { kind: "integer", name: "number", bits: 64, signed: true };

const NO_SCOPE: Scope = {
  variable: () => undefined,
  variables: () => [],
  knows: () => false,
  meaningOf: () => undefined,
};

export class Builder {
  private readonly at: Located;
  private readonly statementBase: Pick<Stmt, "span" | "exact" | "scope" | "pragmas">;
  private registers = 0;

  constructor(span: Span) {
    this.at = { span, exact: false };
    this.statementBase = { ...this.at, scope: NO_SCOPE, pragmas: [] };
  }

  register(name: string): Variable {
    return { name, id: `${name}#${this.registers++}`, type: NUMBER, storage: "local" };
  }

  integer(value: number): Expr {
    return { ...this.at, type: NUMBER, kind: "integer", value };
  }

  constant(name: string): Expr {
    return { ...this.at, type: NUMBER, kind: "constant", name, adjustable: false };
  }

  get(variable: Variable): Expr {
    return { ...this.at, type: NUMBER, kind: "variable", variable };
  }

  set(variable: Variable, value: Expr, operator?: ArithmeticOperator, yieldsOld?: boolean): Expr {
    return { ...this.at, type: NUMBER, kind: "assign", target: this.get(variable), value, operator, yieldsOld };
  }

  binary(operator: Operation, left: Expr, right: Expr): Expr {
    return { ...this.at, type: NUMBER, kind: "binary", operator, left, right };
  }

  element(typeName: string, base: Expr, index: Expr): Expr {
    return { ...this.at, type: { ...NUMBER, name: typeName }, kind: "element", base, index };
  }

  run(expression: Expr): Stmt {
    return { ...this.statementBase, kind: "expression", expression };
  }

  declare(variable: Variable, initial?: Expr): Stmt {
    return { ...this.statementBase, kind: "declare", declarators: [{ ...this.at, variable, initial }] };
  }

  block(body: readonly Stmt[]): StmtOf<"block"> {
    return { ...this.statementBase, kind: "block", body };
  }

  loop(test: Expr, step: Expr, body: Stmt): Stmt {
    return { ...this.statementBase, kind: "loop", test, step, body };
  }

  definition(body: readonly Stmt[]): FunctionDef {
    const functions: FunctionDef[] = [];
    const unit: Unit = {
      file: this.at.span.file,

      functions,
      globals: [],
      includes: [],
      missingHeaders: [],
      inactive: [],
      inOtherBuilds: [],
      conditions: [],
      rejected: false,
      settingsOf: () => [],
    };
    const returns = { kind: "void", name: "void" } as const;
    const definition = {
      ...this.at,
      name: "the loop",
      local: true,
      parameters: [],
      variadic: false,
      returns,
      body: this.block(body),
      words: new Set<string>(),
      configuredBy: [],
      prototypes: [],
      unit,
    };
    functions.push(definition);
    return definition;
  }
}
