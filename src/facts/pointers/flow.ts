/** Where values go in a whole program, ignoring order. Only the functions that a question touches are looked at. */
import { append, distinct, firstOf } from "../../collections.js";
import type { Expr, ExprOf, FunctionDef, InactiveText, Unit } from "../../ir/model.js";
import { onlyFrees, type Routine, routineOf } from "../../ir/routines.js";
import { calleeName, INT, mayHoldPointers, pointee } from "../../ir/types.js";
import { contains } from "../../ir/walk.js";
import type { Program } from "../program.js";
import { allocatedArgument, allocates } from "./allocators.js";
import {
  callCell,
  calledPointer,
  type Cell,
  functionCell,
  isShared,
  lostCell,
  objectCell,
  pointeeCell,
  pointeeCells,
  returnCell,
  valueCells,
  variableCell,
} from "./cells.js";
import { Fixpoint } from "./fixpoint.js";
import { type Edge, type Usage, usageOf, type Use } from "./usage.js";

export interface CallSite {
  readonly call: ExprOf<"call">;
  readonly within: FunctionDef;
}

const usages = new WeakMap<FunctionDef, Usage>();
const STEPS_PER_FUNCTION = 100;
const MAX_POINTER_DEPTH = 4;
/** A member that more files name is a method of many classes, and finding them all would gain nothing. */
const MAX_FILES_FOR_A_CALL = 32;

const isArray = (cell: Cell): boolean =>
  cell.kind === "variable" ? cell.variable.type.kind === "array" : cell.kind !== "field" || cell.isArray;

const returnsArgument = (row: Routine | undefined): boolean =>
  row?.returns === "argument" || row?.returns === "resized";

/** A library that is given a function alone, as a reduction is, passes it the buffers of the call that runs it. */
const passesProgramMemory = ({ call }: Use): boolean =>
  (call && routineOf(call))?.roles.some((role) => role === "keeps" || role === "calls") ?? true;

export class Flow {
  private readonly included = new Set<FunctionDef | Unit>();
  private readonly touched = new Set<string>();
  private readonly edgesInto = new Map<string, Edge[]>();
  private readonly edgesFrom = new Map<string, Edge[]>();
  private readonly uses = new Map<string, Use[]>();
  private readonly calls = new Map<string, CallSite[]>();
  private readonly declarers = new Map<string, Unit[]>();
  private readonly owners = new Map<string, FunctionDef>();
  private readonly sets = new Fixpoint();
  private readonly twinSets = new Map<readonly Cell[], Cell[]>();

  /**
   * `step` is told of all work. If it throws, the answers are left half made, and must not be used again. Such a flow is
   * for finding and not for proving, so it follows a name into each of the variants that define it.
   */
  constructor(
    readonly program: Program,
    private readonly step?: (steps: number) => void,
  ) {}

  /** Must be called for a function before its local variables are asked about. */
  include(definition: FunctionDef): void {
    if (this.included.has(definition)) return;
    this.included.add(definition);
    this.step?.(STEPS_PER_FUNCTION);
    let usage = usages.get(definition);
    if (!usage) usages.set(definition, (usage = usageOf(definition)));
    this.index(usage, definition);
    for (const variable of definition.parameters) this.owners.set(variable.id, definition);
    if (this.included.has(definition.unit)) return;
    this.included.add(definition.unit);
    for (const { declarators } of definition.unit.globals)
      for (const { variable } of declarators)
        if (variable.storage === "static") append(this.declarers, variable.id, definition.unit);
    this.index(usageOf(definition, definition.unit.globals), definition);
  }

  private index(usage: Usage, within: FunctionDef): void {
    for (const edge of usage.edges) this.addEdge(edge);
    for (const use of usage.uses) append(this.uses, use.cell.key, use);
    for (const call of usage.calls) {
      append(this.calls, calleeName(call) ?? "", { call, within });
      const out = call.arguments[this.allocatedBy({ call, within }) ?? -1];
      for (const to of out ? pointeeCells(valueCells(out, within)) : [])
        this.addEdge({ from: callCell(call, within), to, within });
    }
    for (const variable of usage.locals) this.owners.set(variable.id, within);
  }

  private addEdge(edge: Edge): void {
    append(this.edgesInto, edge.to.key, edge);
    append(this.edgesFrom, edge.from.key, edge);
  }

  /** Such an argument is not followed into the allocator, where all callers' pointers would meet. */
  private allocatedBy({ call, within }: CallSite): number | undefined {
    return allocatedArgument(call, within, this.program);
  }

  private includeMentions(word: string, units: readonly Unit[]): void {
    for (const unit of units) for (const each of unit.functions) if (each.words.has(word)) this.include(each);
  }

  /** The word under which other functions can reach a cell, and the units in which they can. */
  reachOf(cell: Cell): { word: string; units: readonly Unit[] } | undefined {
    if (cell.kind === "pointee" || cell.kind === "object") return this.reachOf(cell.of);
    if (cell.kind === "field") return { word: cell.field, units: this.program.unitsMentioning(cell.field) };
    if (cell.kind === "function") return { word: cell.name, units: this.program.unitsMentioning(cell.name) };
    if (cell.kind !== "variable") return undefined;
    const { name, storage } = cell.variable;
    if (storage === "external") return { word: name, units: this.program.unitsMentioning(name) };
    return storage === "static" ? { word: name, units: this.declarers.get(cell.variable.id) ?? [] } : undefined;
  }

  /** Most variables and members never have their address taken, which the text of a file shows without parsing it. */
  private addressTakers(cell: Cell): ReturnType<Flow["reachOf"]> {
    const word =
      cell.kind === "field"
        ? cell.field
        : cell.kind === "variable" && cell.variable.storage === "external"
          ? cell.variable.name
          : undefined;
    return word === undefined
      ? this.reachOf(cell)
      : { word, units: [this.program.unit, ...this.program.others.takingAddressOf(word)] };
  }

  private touch(cell: Cell): void {
    if (this.touched.has(cell.key)) return;
    this.touched.add(cell.key);
    const reach = cell.kind === "object" && !isArray(cell.of) ? this.addressTakers(cell.of) : this.reachOf(cell);
    if (reach) this.includeMentions(reach.word, reach.units);
  }

  /** The code for other configurations that names a cell. */
  inactiveMentions(cell: Cell): { unit: Unit; text: InactiveText }[] {
    if (cell.kind === "object" || cell.kind === "pointee") return this.inactiveMentions(cell.of);
    const owner = this.ownerOf(cell);
    const { word = "", units = [] } =
      (owner && cell.kind === "variable" ? { word: cell.variable.name, units: [owner.unit] } : this.reachOf(cell)) ??
      {};
    return units.flatMap((unit) =>
      unit.inOtherBuilds
        .filter((text) => (!owner || contains(owner.span, text.span)) && text.words.has(word) && !onlyFrees(text))
        .map((text) => ({ unit, text })),
    );
  }

  ownerOf(cell: Cell): FunctionDef | undefined {
    return cell.kind === "variable" ? this.owners.get(cell.variable.id) : undefined;
  }

  parameterOf(cell: Cell): { owner: FunctionDef; position: number } | undefined {
    if (cell.kind !== "variable" || cell.variable.storage !== "parameter") return undefined;
    const owner = this.ownerOf(cell);
    return owner && { owner, position: owner.parameters.findIndex((each) => each.id === cell.variable.id) };
  }

  /** The calls that may run a function, directly or through a pointer. */
  callSites(definition: FunctionDef): readonly CallSite[] {
    return this.sets.solve(`calls ${definition.unit.file}:${definition.name}`, [], () => {
      const { name } = definition;
      this.includeMentions(name, this.program.unitsMentioning(name, definition.local ? definition.unit : undefined));
      const direct = (this.calls.get(name) ?? []).filter(({ within }) => {
        const meant = this.program.resolve(name, within.unit);
        return meant ? meant === definition : !definition.local;
      });
      if (!this.isAddressTaken(definition)) return direct;
      const indirect = this.usesOfAddress(definition).filter((use) => use.kind === "callee");
      return [...direct, ...indirect.flatMap(({ call, within }) => (call ? [{ call, within }] : []))];
    });
  }

  private usesOfAddress({ name }: FunctionDef): readonly Use[] {
    return this.sets.solve(`address ${name}`, [], () =>
      this.spread([functionCell(name)]).flatMap((cell) => this.usesOf(cell)),
    );
  }

  /** Where a function's address is handed to code that is not followed, which may then call it. */
  handOuts(definition: FunctionDef): Use[] {
    this.callSites(definition);
    return this.isAddressTaken(definition) ? this.usesOfAddress(definition).filter((use) => this.exposes(use)) : [];
  }

  /** Whether a use gives its pointer to something that is not followed. */
  exposes({ kind, call, within, position = 0 }: Use): boolean {
    if (kind !== "argument" || !call) return kind === "exposed";
    return !this.callees({ call, within })?.every(({ parameters }) => position < parameters.length);
  }

  hasOneCaller(definition: FunctionDef): boolean {
    return this.onlyCallers(definition)?.length === 1;
  }

  /** The calls of a function, if they are all that can run it, in any build. */
  onlyCallers(definition: FunctionDef): readonly CallSite[] | undefined {
    const [{ name, local, unit }, { program }] = [definition, this];
    if (!local && (!program.isClosed || program.others.unreadable(name) !== undefined)) return undefined;
    const isHidden = program
      .unitsMentioning(name, local ? unit : undefined)
      .some(({ inactive, inOtherBuilds }) =>
        inOtherBuilds.some(
          (text) => text.words.has(name) && (inactive.includes(text) || program.unpinned(text.macros).length > 0),
        ),
      );
    const calls = isHidden ? undefined : this.callSites(definition);
    return calls && !this.isAddressTaken(definition) ? calls : undefined;
  }

  isAddressTaken(definition: FunctionDef): boolean {
    const { key } = functionCell(definition.name);
    return this.edgesFrom.has(key) || this.uses.has(key);
  }

  /** The functions that a call may run; undefined if one may be outside the project. */
  callees({ call, within }: CallSite): FunctionDef[] | undefined {
    const name = calleeName(call);
    if (name === undefined) return this.functionsIn(valueCells(calledPointer(call.callee), within), within);
    const found = this.program.definitions(name, within.unit);
    return found.length === 1 || (this.step && found.length > 1) ? [...found] : undefined;
  }

  /** The functions that cells may point to; undefined if one may be outside the project. */
  functionsIn(cells: readonly Cell[], within: FunctionDef): FunctionDef[] | undefined {
    if (cells.some((cell) => cell.kind === "field" && this.program.others.count(cell.field) > MAX_FILES_FOR_A_CALL))
      return undefined;
    this.include(within);
    const found: FunctionDef[] = [];
    for (const end of this.ends(cells)) {
      if (end.kind === "computed" && end.expr.kind === "integer") continue;
      if (end.kind !== "function") return undefined;
      const inUnit = (unit: Unit): FunctionDef | undefined => this.program.resolve(end.name, unit);
      const callee = inUnit(within.unit) ?? firstOf(this.program.unitsMentioning(end.name), inUnit);
      if (!callee) return undefined;
      found.push(callee);
    }
    return found;
  }

  /** The assignments, arguments and returns that put a value in a cell. */
  sources(cell: Cell): Edge[] {
    this.touch(cell);
    const edges = this.twins(cell).flatMap((twin) => this.edgesInto.get(twin.key) ?? []);
    const parameter = this.parameterOf(cell);
    for (const { call, within } of parameter ? this.callSites(parameter.owner) : []) {
      const value = call.arguments[parameter?.position ?? 0];
      if (value && this.allocatedBy({ call, within }) !== parameter?.position)
        edges.push(...valueCells(value, within).map((from) => ({ from, to: cell, value, within })));
    }
    if (parameter && mayHoldPointers(parameter.owner.parameters[parameter.position]?.type ?? INT))
      for (const { expr, within } of this.handOuts(parameter.owner).filter(passesProgramMemory))
        edges.push({ from: lostCell(expr.span, true), to: cell, within });
    if (cell.kind === "return") this.include(cell.of);
    if (cell.kind !== "call") return cell.kind === "return" ? (this.edgesInto.get(cell.key) ?? []) : edges;
    return this.isFresh(cell) ? [] : this.results(cell);
  }

  private results(cell: Cell & { kind: "call" }): Edge[] {
    const { call, from: within } = cell;
    const callees = this.callees({ call, within })?.filter((callee) => !allocates(callee, this.program));
    if (callees) return callees.map((callee) => ({ from: returnCell(callee), to: cell, within: callee }));
    const row = routineOf(call);
    // A function that cannot be seen may return a pointer into what it was given, or any other that it has.
    const given = row
      ? call.arguments.slice(0, returnsArgument(row) ? 1 : 0)
      : call.arguments.filter(({ type }) => pointee(type));
    const edges = given.flatMap((value) =>
      valueCells(value, within).map((from) => ({ from, to: cell, value, within })),
    );
    return row || !mayHoldPointers(call.type)
      ? edges
      : [...edges, { from: lostCell(call.span, true), to: cell, within }];
  }

  /** The cells that a cell's value is copied to. */
  private targets(cell: Cell, passed: Set<string>, follows?: (value: Expr, from: Cell) => boolean): Cell[] {
    this.touch(cell);
    const found: Cell[] = [];
    for (const { from, to, value } of this.edgesFrom.get(cell.key) ?? []) {
      if (value && follows?.(value, from) === false) continue;
      for (const twin of passed.has(to.key) ? [] : this.twins(to)) found.push(twin);
      passed.add(to.key);
    }
    for (const { kind, call, within, position, expr, cell: from } of this.usesOf(cell)) {
      if (!call || follows?.(expr, from) === false) continue;
      if (expr === call.arguments[0] && returnsArgument(routineOf(call))) found.push(callCell(call, within));
      if (kind !== "argument" || this.allocatedBy({ call, within }) === position) continue;
      for (const callee of this.callees({ call, within }) ?? []) {
        const parameter = callee.parameters[position ?? 0];
        this.include(callee);
        if (parameter) found.push(variableCell(parameter));
      }
    }
    if (cell.kind === "return")
      found.push(...this.callSites(cell.of).map(({ call, within }) => callCell(call, within)));
    return found;
  }

  /** The cell, and the other ways to name the same storage through pointers. */
  twins(cell: Cell): Cell[] {
    if (cell.kind !== "pointee" && cell.kind !== "variable" && cell.kind !== "field") return [cell];
    if (cell.key.startsWith("*".repeat(MAX_POINTER_DEPTH))) return [cell];
    const pointer = cell.kind === "pointee" ? cell.of : objectCell(cell);
    const aliases = this.sharersOf(pointer);
    const twins = this.twinSets.get(aliases) ?? distinct([cell, ...aliases.map(pointeeCell)]);
    this.twinSets.set(aliases, twins);
    return twins;
  }

  /** The aliases that see the same values. Pointers to different members of one record do not. */
  private sharersOf(pointer: Cell): readonly Cell[] {
    return this.sets.solve(`sharing ${pointer.key}`, [pointer], () => {
      const earlier = (cell: Cell): Cell[] => this.sources(cell).flatMap(({ from }) => (from.encloses ? [] : from));
      const origins = this.closure([pointer], earlier).filter(isShared);
      return this.spread([...new Set(origins.map((each) => this.twins(each)))].flat(), (_, from) => !from.encloses);
    });
  }

  usesOf(cell: Cell): readonly Use[] {
    this.touch(cell);
    return this.uses.get(cell.key) ?? [];
  }

  private closure(start: readonly Cell[], next: (cell: Cell) => readonly Cell[]): Cell[] {
    const found = new Map(start.map((cell) => [cell.key, cell]));
    for (const cell of found.values()) {
      const others = next(cell);
      this.step?.(1 + others.length);
      this.sets.charge(1 + others.length);
      for (const each of others) if (!found.has(each.key)) found.set(each.key, each);
    }
    return [...found.values()];
  }

  /** These cells and all that their values can come from. */
  origins(cells: readonly Cell[]): Cell[] {
    return this.closure(cells, (cell) => this.sources(cell).map((edge) => edge.from));
  }

  /** The origins that are not themselves copies, and the parameters that callers outside the project can set. */
  ends(cells: readonly Cell[]): Cell[] {
    return this.origins(cells).filter((cell) => this.sources(cell).length === 0 || this.isSetOutside(cell));
  }

  isSetOutside(cell: Cell): boolean {
    const owner = this.parameterOf(cell)?.owner;
    return owner !== undefined && !owner.local && !this.program.isClosed;
  }

  /** Every cell that may point into the same memory as this one. */
  aliases(cell: Cell): readonly Cell[] {
    return this.sets.solve(cell.key, [cell], () => {
      const pointers = this.origins([cell]).filter(isShared);
      return this.spread([...new Set(pointers.map((each) => this.twins(each)))].flat());
    });
  }

  /** These cells and all that their values are copied to, by the expressions that `follows` allows. */
  spread(cells: readonly Cell[], follows?: (value: Expr, from: Cell) => boolean): Cell[] {
    const passed = new Set<string>();
    return this.closure(cells, (each) => this.targets(each, passed, follows));
  }

  /** The assignments that copy a cell's value elsewhere. */
  copiesOf(cell: Cell): readonly Edge[] {
    this.touch(cell);
    return this.edgesFrom.get(cell.key) ?? [];
  }

  /** Whether a call's result is new memory. */
  isFresh(cell: Cell): boolean {
    if (cell.kind !== "call") return false;
    if (routineOf(cell.call)?.returns === "new") return true;
    if (this.allocatedBy({ call: cell.call, within: cell.from }) !== undefined) return true;
    return (
      this.callees({ call: cell.call, within: cell.from })?.every((each) => allocates(each, this.program)) ?? false
    );
  }
}
