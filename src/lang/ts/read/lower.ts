/** Lowers a loop nest, with the statements that feed its counters, to a function of the program model. */
import { ts } from "ts-morph";
import type { Expr, Stmt, Variable } from "../../../ir/model.js";
import { missingFact } from "../../../prove/reasons.js";
import { Builder } from "./builder.js";
import { asBufferCopy, asRead, asRow, asSet, asWrite, type Row } from "./copies.js";
import { Expressions } from "./expressions.js";
import { effectIn, inputOf } from "./inputs.js";
import { arrayKind, knownValue, mayBeElement } from "./kinds.js";
import type { CopyMark, LoopMark, Nest, RowRegisters, Survivor } from "./nest.js";
import type { Script } from "./script.js";
import {
  bareText,
  contains,
  descendants,
  isLoop,
  isMemberAccess,
  isVar,
  isVariableName,
  type Loop,
  operatorOf,
  unwrapped,
} from "./syntax.js";
import { definitionAt, isConstant, isDeclaration, isWritten, laterReader, valueGiven } from "./variables.js";
import { Level, within } from "../../text/code.js";

const MAX_NODES = 4000;
const MAX_DEPTH = 8;

interface Test {
  readonly operator: LoopMark["operator"];
  readonly evaluate: (lower: Variable, upper: Variable) => Expr;
}

class Lowering {
  private readonly build: Builder;
  private readonly expressions: Expressions;
  private readonly registers = new Map<ts.Symbol, Variable>();
  private readonly loops = new Map<Stmt, LoopMark>();
  private readonly copies = new Map<Stmt, CopyMark>();
  private readonly kept: ts.VariableDeclaration[];
  private depth = 0;

  constructor(
    private readonly script: Script,
    private readonly root: Loop,
  ) {
    this.build = new Builder(script.spanOf(root));
    this.expressions = new Expressions(script, this.build, this.registers);
    const nodes = descendants(root);
    if (nodes.length > MAX_NODES) script.refuse("too-complex", root, `the loop has more than ${MAX_NODES} parts`);
    this.kept = this.callsInHead();
    for (const name of nodes.filter(isVariableName).filter(isWritten)) {
      const symbol = script.symbolOf(name) ?? script.refuse("loop-has-effects", name, `changes ${name.text}`);
      if (!this.registers.has(symbol) && !this.kept.some((each) => contains(each, name)))
        this.registers.set(symbol, this.build.register(name.text));
    }
  }

  lower(): Nest {
    const { script, root, build } = this;
    const survivors: Survivor[] = [];
    const entries = [...this.registers].flatMap(([symbol, variable]) => {
      if (this.isScopedInside(symbol)) return [];
      const reader = laterReader(script, symbol, root);
      if (reader) survivors.push({ symbol, variable, reader });
      return build.declare(variable, this.entryValue(symbol, reader === undefined));
    });
    const definition = build.definition([...entries, this.statement(root)]);
    const { inputs, reads, facts, shifts } = this.expressions;
    const fraction = [...inputs.values()].find(({ value = 0 }) => !Number.isInteger(value));
    if (fraction && shifts[0])
      script.refuse("irregular-subscript", shifts[0], `the shift of a multiple of ${fraction.text}`);
    return {
      script,
      node: root,
      definition,
      loops: this.loops,
      copies: this.copies,
      reads,
      inputs,
      survivors,
      mayThrow: descendants(root).some((each) => this.mayThrow(each)),
      kept: this.kept,
      facts,
    };
  }

  /** As in `for (let i = 0, n = list.count(); ...)`. What comes before the call must not depend on it. */
  private callsInHead(): ts.VariableDeclaration[] {
    const { root, script } = this;
    const list = ts.isForStatement(root) ? root.initializer : undefined;
    if (!list || !ts.isVariableDeclarationList(list)) return [];
    const first = list.declarations.find(({ initializer }) => !initializer || !ts.isNumericLiteral(initializer));
    const symbol = first && ts.isIdentifier(first.name) ? script.symbolOf(first.name) : undefined;
    if (!first?.initializer || !symbol || !isConstant(script, symbol) || !effectIn(script, first.initializer))
      return [];
    const ownNames = list.declarations.map(({ name }) => name.getText());
    const isApart = descendants(first.initializer).every(
      (each) => !isVariableName(each) || (!ownNames.includes(each.text) && !isWritten(each)),
    );
    return isApart && script.mentionsOf(symbol).every((each) => contains(root, each)) ? [first] : [];
  }

  private mayThrow(node: ts.Node): boolean {
    if (ts.isCallExpression(node))
      return effectIn(this.script, node) !== undefined && !this.kept.some((each) => contains(each, node));
    return (
      ts.isElementAccessExpression(node) &&
      this.script.symbolsIn(node.expression).some((each) => this.registers.has(each))
    );
  }

  private isScopedInside(symbol: ts.Symbol): boolean {
    return (
      (symbol.flags & ts.SymbolFlags.BlockScopedVariable) !== 0 &&
      this.script.mentionsOf(symbol).some((each) => isDeclaration(each) && contains(this.root, each))
    );
  }

  /** What was last assigned, if that can be written here and lets the variable go. Otherwise the variable itself. */
  private entryValue(symbol: ts.Symbol, isDead: boolean): Expr | undefined {
    const { script, root } = this;
    const name = isDead ? definitionAt(script, symbol, root) : undefined;
    const value = name && valueGiven(name);
    const holdsHere = (each: ts.Node): boolean => {
      if (!isVariableName(each)) return !isMemberAccess(each);
      const used = script.symbolOf(each);
      return (
        used !== undefined &&
        isConstant(script, used) &&
        script.checker.resolveName(each.text, root.parent, ts.SymbolFlags.Value, false) === used &&
        !this.registers.has(used) &&
        !this.kept.some((declaration) => declaration.name.getText() === each.text)
      );
    };
    if (value && !effectIn(script, value) && descendants(value).every(holdsHere)) return this.expressions.value(value);
    const mention = script.mentionsOf(symbol).find((each) => contains(root, each));
    return mention && this.expressions.use(inputOf(script, mention));
  }

  private statement(node: ts.Statement): Stmt {
    const { build, script } = this;
    if (ts.isBlock(node)) return build.block(node.statements.map((each) => this.statement(each)));
    if (ts.isEmptyStatement(node)) return build.block([]);
    if (ts.isVariableStatement(node)) return this.declarations(node.declarationList);
    if (ts.isExpressionStatement(node)) return this.effects(node.expression);
    if (isLoop(node)) return this.loop(node);
    const leaves = descendants(node).some(
      (each) => ts.isReturnStatement(each) || (ts.isBreakStatement(each) && !ts.isSwitchStatement(node)),
    );
    if (leaves) script.refuse("irregular-loop", node);
    return script.refuse(
      "loop-has-effects",
      node,
      ts.isIfStatement(node) || ts.isSwitchStatement(node) ? "decides what to do on each turn" : "does more than copy",
    );
  }

  private declarations(list: ts.VariableDeclarationList): Stmt {
    const { build, script, expressions } = this;
    if (list.flags & ts.NodeFlags.Using) script.refuse("loop-has-effects", list, "disposes of a resource");
    const lowered = list.declarations.flatMap((declaration) => {
      const { name, initializer } = declaration;
      if (this.kept.includes(declaration)) return [];
      const symbol = ts.isIdentifier(name) ? script.symbolOf(name) : undefined;
      const variable =
        (symbol && this.registers.get(symbol)) ?? script.refuse("loop-has-effects", name, "takes a value apart");
      const row = initializer && asRow(initializer);
      if (symbol && row?.method === "subarray" && list.flags & ts.NodeFlags.Const) {
        const { statements, registers } = this.row(row);
        expressions.rows.set(symbol, registers);
        return statements;
      }
      const value = initializer && expressions.value(initializer);
      return !isVar(list) ? build.declare(variable, value) : value ? build.run(build.set(variable, value)) : [];
    });
    return build.block(lowered);
  }

  private held(statements: Stmt[], value: Expr): Variable {
    const variable = this.build.register("operand");
    statements.push(this.build.declare(variable, value));
    return variable;
  }

  private row(
    row: Row,
    statements: Stmt[] = [],
    array = this.held(statements, this.expressions.value(row.array)),
  ): { statements: Stmt[]; registers: RowRegisters } {
    const start = this.held(statements, this.expressions.number(row.start));
    const end = this.held(statements, this.expressions.number(row.end));
    return { statements, registers: { method: row.method, array, start, end } };
  }

  private effects(expression: ts.Expression): Stmt {
    const node = unwrapped(expression);
    if (ts.isBinaryExpression(node) && operatorOf(node) === ",")
      return this.build.block([this.effects(node.left), this.effects(node.right)]);
    const statements: Stmt[] = [];
    const mark = this.copy(node, statements);
    if (!mark) return this.build.run(this.expressions.value(node));
    const block = this.build.block(statements);
    this.copies.set(block, mark);
    return block;
  }

  /** Operands go into registers in the order in which JavaScript evaluates them. */
  private copy(node: ts.Expression, statements: Stmt[]): CopyMark | undefined {
    const { expressions, script } = this;
    const hold = (value: ts.Expression): Variable => this.held(statements, expressions.value(value));
    const holdNumber = (value: ts.Expression): Variable => this.held(statements, expressions.number(value));
    const [write, set, copy] = [asWrite(node), asSet(node), asBufferCopy(node)];
    if (write) {
      if (!this.isMoved(write.value))
        script.refuse(
          "not-a-copy",
          node,
          knownValue(script, write.value) === undefined ? "computes a value" : "writes a constant",
        );
      if (!mayBeElement(script, write.value)) script.refuse("not-a-copy", node, "moves values that are not numbers");
      const [array, index] = [hold(write.array), holdNumber(write.index)];
      const read = asRead(write.value);
      const value = read
        ? expressions.read(
            write.value,
            expressions.value(read.array),
            expressions.number(read.index),
            expressions.viewOf(read),
          )
        : expressions.value(write.value);
      return {
        node,
        array,
        index,
        view: expressions.viewOf(write),
        source: { method: "element", value: this.held(statements, value) },
      };
    }
    if (copy) {
      const [from, array, index] = [hold(copy.row.array), hold(copy.array), holdNumber(copy.index)];
      return { node, array, index, view: undefined, source: this.row(copy.row, statements, from).registers };
    }
    if (!set) return undefined;
    const array = hold(set.array);
    const row = asRow(set.row);
    const source = row ? this.row(row, statements).registers : expressions.rowOf(set.row);
    return source && { node, array, index: holdNumber(set.index), view: undefined, source };
  }

  /** Whether it is an element as it was read. `x * 1` is not: it turns undefined into NaN. */
  private isMoved(expression: ts.Expression): boolean {
    const node = unwrapped(expression);
    const symbol = ts.isIdentifier(node) ? this.script.symbolOf(node) : undefined;
    if (!symbol || !this.registers.has(symbol)) return asRead(node) !== undefined;
    const writes = this.script.mentionsOf(symbol).filter((each) => isWritten(each) && contains(this.root, each));
    return writes.every((name) => {
      const value = valueGiven(name);
      return value ? asRead(value) !== undefined : isDeclaration(name);
    });
  }

  private test(node: Loop, condition: ts.Expression | undefined): Test {
    const { build, expressions } = this;
    const plain = condition && unwrapped(condition);
    if (!plain || ts.isDoStatement(node)) return this.script.refuse("irregular-loop", node);
    const operator = ts.isBinaryExpression(plain) ? operatorOf(plain) : "";
    if (!ts.isBinaryExpression(plain) || !["<", "<=", ">", ">=", "!=", "!=="].includes(operator)) {
      if (ts.isBinaryExpression(plain) || plain.kind === ts.SyntaxKind.TrueKeyword)
        this.script.refuse("irregular-loop", node);
      const value = expressions.number(plain);
      return {
        operator: "truthy",
        evaluate: (lower, upper) => build.binary(",", build.set(lower, build.integer(0)), build.set(upper, value)),
      };
    }
    const [left, right] = [expressions.bound(plain.left), expressions.bound(plain.right)];
    const isReversed = operator.startsWith(">");
    return {
      operator: operator.startsWith("!") ? "!=" : operator.endsWith("=") ? "<=" : "<",
      evaluate: (lower, upper) =>
        build.binary(",", build.set(isReversed ? upper : lower, left), build.set(isReversed ? lower : upper, right)),
    };
  }

  /** `for (const x of list)` is a loop up to `list.length` that starts with `const x = list[turn]`. */
  private iteration(node: ts.ForOfStatement, turn: Variable): { test: Test; first: Stmt } {
    const { build, script, expressions } = this;
    const name = ts.isVariableDeclarationList(node.initializer) ? node.initializer.declarations[0]?.name : undefined;
    const variable = name && ts.isIdentifier(name) ? expressions.registerOf(name) : undefined;
    const kind = arrayKind(script, node.expression);
    if (!variable || node.awaitModifier || kind === "other" || kind === "view")
      return script.refuse("irregular-loop", node);
    const list = expressions.steady(node.expression);
    if (kind === "unknown")
      expressions.facts.push(
        missingFact("unknown-array", script.spanOf(node), `${bareText(node.expression)} is an array`),
      );
    const text = `${within({ ...list, reads: [] }, Level.primary)}.length`;
    const length = expressions.use({
      key: `${list.key}.length`,
      text,
      level: Level.primary,
      node: node.expression,
      kind: "size",
      value: undefined,
    });
    return {
      test: {
        operator: "<",
        evaluate: (lower, upper) => build.binary(",", build.set(lower, build.get(turn)), build.set(upper, length)),
      },
      first: build.run(build.set(variable, expressions.read(node, build.constant(list.key), build.get(turn)))),
    };
  }

  private loop(node: Loop): Stmt {
    const { build, script } = this;
    if (++this.depth > MAX_DEPTH) script.refuse("too-complex", node, `loops are nested more than ${MAX_DEPTH} deep`);
    const [turn, lower, upper] = [build.register("turn"), build.register("lower"), build.register("upper")];
    const { initializer, condition, incrementor } = ts.isForStatement(node)
      ? node
      : {
          initializer: undefined,
          condition: ts.isWhileStatement(node) ? node.expression : undefined,
          incrementor: undefined,
        };
    const start = initializer
      ? [ts.isVariableDeclarationList(initializer) ? this.declarations(initializer) : this.effects(initializer)]
      : [];
    const { test, first } = ts.isForOfStatement(node)
      ? this.iteration(node, turn)
      : { test: this.test(node, condition), first: build.block([]) };
    const body = build.block([
      first,
      this.statement(node.statement),
      ...(incrementor ? [this.effects(incrementor)] : []),
    ]);
    const turns = `#turns ${turn.id}`;
    const goesOn = build.binary(
      ",",
      test.evaluate(lower, upper),
      build.binary("<", build.get(turn), build.constant(turns)),
    );
    const loop = build.loop(goesOn, build.set(turn, build.integer(1), "+"), body);
    this.loops.set(loop, { node, operator: test.operator, lower, upper, turns });
    this.depth--;
    return build.block([...start, build.declare(turn, build.integer(0)), loop]);
  }
}

/** Throws `Refused` at the first construct that is not modelled. */
export const lowerNest = (script: Script, loop: Loop): Nest => new Lowering(script, loop).lower();
