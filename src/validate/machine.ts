/** Runs statements on numbers, knowing nothing of induction variables or layouts. */
import { cached } from "../collections.js";
import type { Expr, ExprOf, FunctionDef, Scope, Stmt, StmtOf, Type, Variable } from "../ir/model.js";
import { registersOf } from "../ir/registers.js";
import { calleeName, isAggregate, pointee } from "../ir/types.js";
import { arrayLengths, mentionedVariables } from "../ir/walk.js";
import { Evaluator, fitted } from "./evaluator.js";
import type { Start } from "./start.js";
import { SPACING } from "./world.js";

type Flow = "next" | "break" | "continue" | "return" | "halt";

/** Above the objects of any sample. */
const OWN_MEMORY = 2 ** 50;

export class Machine extends Evaluator {
  /** It took a branch without knowing the condition, so a mismatch proves nothing. */
  guessed = false;
  /** A loop was too long to run to its end. */
  isPrefix = false;
  protected halted = false;
  /** Where the last value read came from, looking through local variables. */
  protected origin = NaN;
  private readonly cells = new Map<number, number>();
  private readonly origins = new Map<number, number>();
  private readonly addresses = new Map<Variable, number>();
  private readonly lengths = new Map<Expr, number>();
  private readonly callees = new Map<Expr, FunctionDef[]>();
  /** Since the outermost loop began. */
  protected iterations = 0;
  private readonly running = new Set<FunctionDef>();
  private depth = 0;
  private allocations = 0;
  private result = NaN;

  /** `scope` is that of the text that is run, and `original` gives the trace's variable for one of that text. */
  constructor(
    readonly start: Start,
    private readonly scope: Scope = start.place.visit.statement.scope,
    private readonly original: (variable: Variable) => Variable = (variable) => variable,
  ) {
    super(start.world);
  }

  /** Whether a loop may run once more. */
  protected mayRepeat?(): boolean;
  protected assigned?(target: Expr, to: number): void;
  protected callLibrary?(name: string, values: readonly number[], call: ExprOf<"call">): number;

  allocate(): number {
    return OWN_MEMORY + ++this.allocations * SPACING;
  }

  load(address: number, isPointer = false): number {
    if (Number.isNaN(address)) return NaN;
    return this.cells.get(address) ?? (address > OWN_MEMORY ? 0 : this.start.memory(address, isPointer));
  }

  store(address: number, value: number): number {
    this.cells.set(address, value);
    if (address > OWN_MEMORY) this.origins.set(address, this.origin);
    return value;
  }

  run(statement: Stmt): Flow {
    const flow = this.step(statement);
    return this.halted ? "halt" : flow;
  }

  runAll(statements: readonly Stmt[]): Flow {
    for (const statement of statements) {
      const flow = this.run(statement);
      if (flow !== "next") return flow;
    }
    return "next";
  }

  private step(statement: Stmt): Flow {
    switch (statement.kind) {
      case "expression":
        this.value(statement.expression);
        return "next";
      case "declare":
        for (const { variable, initial } of statement.declarators) this.declare(variable, initial);
        return "next";
      case "configured":
      case "block":
        return this.runAll(statement.body);
      case "if": {
        const taken = this.test(statement.test) ? statement.then : statement.otherwise;
        return taken && !this.halted ? this.run(taken) : "next";
      }
      case "loop": {
        if (this.depth++ === 0) this.iterations = 0;
        const flow = this.loop(statement);
        this.depth--;
        return flow;
      }
      case "switch":
        return this.select(statement);
      case "return":
        this.result = statement.value ? this.value(statement.value) : NaN;
        return "return";
      case "break":
      case "continue":
        return statement.kind;
      case "goto":
      case "unknown":
        this.guessed = true;
        return "next";
      default:
        return "next";
    }
  }

  private test(expr: Expr): boolean {
    const value = this.value(expr);
    this.guessed ||= Number.isNaN(value) && !this.halted;
    return Boolean(value);
  }

  private loop({ init, test, step, body, testsLast }: StmtOf<"loop">): Flow {
    if (init) this.run(init);
    for (let first = testsLast; (first || !test || this.test(test)) && this.mayRepeat?.(); first = false) {
      this.iterations++;
      const flow = this.run(body);
      if (flow === "break") break;
      if (flow === "return" || flow === "halt") return flow;
      if (step) this.value(step);
    }
    return "next";
  }

  private select({ value, body }: StmtOf<"switch">): Flow {
    const chosen = this.value(value);
    this.guessed ||= Number.isNaN(chosen) && !this.halted;
    const match = body.findIndex((each) => each.kind === "case" && each.value && this.value(each.value) === chosen);
    const first = match < 0 ? body.findIndex((each) => each.kind === "case" && !each.value) : match;
    const flow = first < 0 ? "next" : this.runAll(body.slice(first));
    return flow === "break" ? "next" : flow;
  }

  private declare(variable: Variable, initial: Expr | undefined): void {
    const { type, storage } = variable;
    const items =
      initial?.kind === "aggregate" && type.kind === "array" && isNumber(type.of) ? initial.items : undefined;
    if (storage !== "external") this.bind(variable, initial && !items ? this.value(initial) : NaN);
    for (const [position, { value }] of items?.entries() ?? []) {
      const entry = pointee(type) ?? type;
      this.store(this.addressOfVariable(variable) + position * this.size(entry), fitted(this.value(value), entry));
    }
  }

  private bind(variable: Variable, value: number): void {
    for (const length of arrayLengths(variable.type)) this.lengths.set(length, this.value(length));
    const address = cached(this.addresses, variable, () => this.allocate());
    if (!isAggregate(variable.type)) this.store(address, fitted(value, variable.type));
  }

  protected override addressOfVariable(variable: Variable): number {
    return cached(this.addresses, variable, () => {
      const { frame, before } = this.start.place.visit;
      const own = this.original(variable);
      const shared = frame.sharedRecords.get(own);
      if (!registersOf(frame.definition).has(own)) return shared ? this.start.value(shared) : this.world.object(own.id);
      const address = this.allocate();
      this.cells.set(address, this.start.value(before.env.get(own)));
      return address;
    });
  }

  /** An array keeps the length that it had where it was declared. */
  protected override length(expr: Expr): number {
    const known = this.lengths.get(expr);
    if (known !== undefined) return known;
    const isFixed = mentionedVariables(expr).length === 0;
    const value = isFixed ? this.value(expr) : this.lengthAsDeclared(expr);
    if (value !== undefined) this.lengths.set(expr, value);
    return value ?? this.value(expr);
  }

  private lengthAsDeclared(expr: Expr): number | undefined {
    const owner = [...this.scope.variables()].findLast(({ type }) => arrayLengths(type).includes(expr));
    if (!owner) return undefined;
    const { trace, place } = this.start;
    const own = this.original(owner);
    const inFrame = trace.visits.filter(({ frame }) => frame === place.visit.frame);
    const declaring = inFrame.find(
      ({ statement }) => statement.kind === "declare" && statement.declarators.some(({ variable }) => variable === own),
    );
    const visit = declaring ? { ...declaring, before: declaring.after } : inFrame[0];
    const length = arrayLengths(own.type)[arrayLengths(owner.type).indexOf(expr)];
    return visit && length && new Machine(this.start.at(visit)).value(length);
  }

  protected override read(place: Expr): number {
    const address = this.address(place);
    this.origin = this.origins.get(address) ?? address;
    return isNumber(place.type) ? fitted(this.load(address, place.type.kind === "pointer"), place.type) : NaN;
  }

  protected override perform(effect: ExprOf<"assign" | "call">): number {
    if (effect.kind === "call") return this.call(effect);
    const { target, value, operator, yieldsOld } = effect;
    const address = this.address(target);
    const operand = this.value(value);
    const old = operator ? this.load(address, target.type.kind === "pointer") : NaN;
    const stored = fitted(
      operator ? this.binary(operator, old, target.type, operand, value.type) : operand,
      target.type,
    );
    this.assigned?.(target, address);
    if (address > OWN_MEMORY || isNumber(target.type)) this.store(address, stored);
    return yieldsOld ? old : stored;
  }

  private call(call: ExprOf<"call">): number {
    const values = call.arguments.map((each) => (each.type.kind === "record" ? this.address(each) : this.value(each)));
    const callee = this.calleeOf(call);
    if (!callee) return this.callLibrary?.(calleeName(call) ?? "", values, call) ?? NaN;
    // A recursive call is one that the trace did not follow.
    if (this.running.has(callee)) return NaN;
    for (const [i, parameter] of callee.parameters.entries()) {
      if (parameter.type.kind === "record") this.addresses.set(parameter, values[i] ?? NaN);
      else this.bind(parameter, values[i] ?? NaN);
    }
    this.running.add(callee);
    this.run(callee.body);
    this.running.delete(callee);
    return this.result;
  }

  /** Only the functions that the trace followed are run. */
  protected calleeOf(call: ExprOf<"call">): FunctionDef | undefined {
    const { trace, place } = this.start;
    const name = calleeName(call);
    if (name !== undefined && ![...trace.callees].some((each) => each.name === name)) return undefined;
    const followed = cached(this.callees, call, () => {
      const frames = trace.visits.filter(
        ({ frame, before, statement }) =>
          frame.call === call && statement === frame.definition.body && before.order >= place.visit.before.order,
      );
      const taken = frames.filter(({ before }) => before.guard.every((each) => this.start.value(each) !== 0));
      return [...new Set((taken.length > 0 ? taken : frames).map(({ frame }) => frame.definition))];
    });
    this.guessed ||= followed.length > 1;
    // A call in edited text is not one that the trace has seen.
    return (
      followed[0] ??
      (name === undefined ? undefined : trace.flow.program.resolve(name, place.visit.frame.definition.unit))
    );
  }
}

const isNumber = (type: Type): boolean => type.kind !== "float" && !isAggregate(type);
