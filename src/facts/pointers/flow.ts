/** Where values go in a whole program, ignoring order. Only the functions that a question touches are looked at. */
import { append, distinct } from "../../collections.js";
import { allocates, allocatedArgument } from "./allocators.js";
import {
  callCell,
  calledPointer,
  type Cell,
  type Edge,
  functionCell,
  objectCell,
  pointeeCell,
  returnCell,
  type Usage,
  usageOf,
  type Use,
  valueCells,
  variableCell,
} from "./cells.js";
import { libraryKind } from "../../ir/library.js";
import { type ExprOf, type FunctionDef, type InactiveText, type Unit } from "../../ir/model.js";
import type { Program } from "../program.js";
import { calleeName, pointee } from "../../ir/types.js";
import { contains } from "../../ir/walk.js";

export interface CallSite {
  readonly call: ExprOf<"call">;
  readonly within: FunctionDef;
}

const usages = new WeakMap<FunctionDef, Usage>();
const MAX_POINTER_DEPTH = 4;

const isArray = (cell: Cell): boolean =>
  cell.kind === "variable" ? cell.variable.type.kind === "array" : cell.kind !== "field" || cell.isArray;

function memoised<Value>(cache: Map<string, Value>, key: string, meanwhile: Value, compute: () => Value): Value {
  if (!cache.has(key)) cache.set(key, meanwhile).set(key, compute());
  return cache.get(key) ?? meanwhile;
}

export class Flow {
  private readonly included = new Set<FunctionDef | Unit>();
  private readonly touched = new Set<string>();
  private readonly edgesInto = new Map<string, Edge[]>();
  private readonly edgesFrom = new Map<string, Edge[]>();
  private readonly uses = new Map<string, Use[]>();
  private readonly calls = new Map<string, CallSite[]>();
  private readonly declarers = new Map<string, Unit[]>();
  private readonly owners = new Map<string, FunctionDef>();
  private readonly aliasSets = new Map<string, readonly Cell[]>();
  private readonly twinSets = new Map<readonly Cell[], Cell[]>();
  private readonly callSiteSets = new Map<string, readonly CallSite[]>();

  constructor(readonly program: Program) {}

  /** Must be called for a function before its local variables are asked about. */
  include(definition: FunctionDef): void {
    if (this.included.has(definition)) return;
    this.included.add(definition);
    let usage = usages.get(definition);
    if (!usage) usages.set(definition, (usage = usageOf(definition)));
    this.index(usage, definition);
    if (this.included.has(definition.unit)) return;
    this.included.add(definition.unit);
    for (const { declarators } of definition.unit.globals)
      for (const { variable } of declarators)
        if (variable.storage === "static") append(this.declarers, variable.id, definition.unit);
    this.index({ ...usageOf(definition, definition.unit.globals), locals: [] }, definition);
  }

  private index(usage: Usage, within: FunctionDef): void {
    for (const edge of usage.edges) this.addEdge(edge);
    for (const use of usage.uses) append(this.uses, use.cell.key, use);
    for (const call of usage.calls) {
      append(this.calls, calleeName(call) ?? "", { call, within });
      const out = call.arguments[this.allocatedBy({ call, within }) ?? -1];
      for (const cell of out ? valueCells(out, within) : [])
        this.addEdge({ from: callCell(call, within), to: pointeeCell(cell), within });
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
      unit.inactive
        .filter(({ span, words }) => (!owner || contains(owner.span, span)) && words.has(word))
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
    return memoised(this.callSiteSets, `${definition.unit.file}:${definition.name}`, [], () => {
      const { name } = definition;
      this.includeMentions(name, this.program.unitsMentioning(name, definition.local ? definition.unit : undefined));
      const direct = (this.calls.get(name) ?? []).filter(({ within }) => {
        const meant = this.program.resolve(name, within.unit);
        return meant ? meant === definition : !definition.local;
      });
      if (!this.isAddressTaken(definition)) return direct;
      const pointers = this.closure([functionCell(name)], (cell) => this.targets(cell));
      const indirect = pointers.flatMap((cell) => this.usesOf(cell)).filter((use) => use.kind === "callee");
      return [...direct, ...indirect.flatMap(({ call, within }) => (call ? [{ call, within }] : []))];
    });
  }

  isAddressTaken(definition: FunctionDef): boolean {
    const { key } = functionCell(definition.name);
    return this.edgesFrom.has(key) || this.uses.has(key);
  }

  /** The functions that a call may run; undefined if one may be outside the project. */
  callees({ call, within }: CallSite): FunctionDef[] | undefined {
    this.include(within);
    const name = calleeName(call);
    const ends = name === undefined ? this.ends(valueCells(calledPointer(call.callee), within)) : [functionCell(name)];
    const found: FunctionDef[] = [];
    for (const end of ends) {
      if (end.kind === "computed" && end.expr.kind === "integer") continue;
      const units = [
        within.unit,
        ...(name === undefined && end.kind === "function" ? this.program.unitsMentioning(end.name) : []),
      ];
      const callee = units
        .map((unit) => (end.kind === "function" ? this.program.resolve(end.name, unit) : undefined))
        .find(Boolean);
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
    if (cell.kind === "return") this.include(cell.of);
    if (cell.kind !== "call") return cell.kind === "return" ? (this.edgesInto.get(cell.key) ?? []) : edges;
    if (this.isFresh(cell)) return [];
    const callees = this.callees({ call: cell.call, within: cell.from });
    if (!callees) {
      // A function that cannot be seen may return a pointer into what it was given, as `memchr` does.
      const given = cell.call.arguments.filter(({ type }) => pointee(type));
      return given.flatMap((value) =>
        valueCells(value, cell.from).map((from) => ({ from, to: cell, value, within: cell.from })),
      );
    }
    const passOn = callees.filter((callee) => !allocates(callee, this.program));
    return passOn.map((callee) => ({ from: returnCell(callee), to: cell, within: callee }));
  }

  /** The cells that a cell's value is copied to. */
  private targets(cell: Cell, passed = new Set<string>()): Cell[] {
    this.touch(cell);
    const found: Cell[] = [];
    for (const { to } of this.edgesFrom.get(cell.key) ?? []) {
      for (const twin of passed.has(to.key) ? [] : this.twins(to)) found.push(twin);
      passed.add(to.key);
    }
    for (const { kind, call, within, position } of this.usesOf(cell)) {
      if (kind !== "argument" || (call && this.allocatedBy({ call, within }) === position)) continue;
      for (const callee of (call && this.callees({ call, within })) || []) {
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
    const aliases = this.aliases(pointer);
    const twins = this.twinSets.get(aliases) ?? distinct([cell, ...aliases.map(pointeeCell)]);
    this.twinSets.set(aliases, twins);
    return twins;
  }

  usesOf(cell: Cell): readonly Use[] {
    this.touch(cell);
    return this.uses.get(cell.key) ?? [];
  }

  private closure(start: readonly Cell[], next: (cell: Cell) => readonly Cell[]): Cell[] {
    const found = new Map(start.map((cell) => [cell.key, cell]));
    for (const cell of found.values())
      for (const each of next(cell)) if (!found.has(each.key)) found.set(each.key, each);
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
    return memoised(this.aliasSets, cell.key, [cell], () => {
      const pointers = this.origins([cell]).filter((each) => each.kind !== "computed" && each.kind !== "constant");
      const roots = [...new Set(pointers.map((each) => (each.kind === "pointee" ? this.twins(each) : [each])))].flat();
      const passed = new Set<string>();
      return this.closure(roots, (each) => this.targets(each, passed));
    });
  }

  /** Whether a call's result is new memory. */
  isFresh(cell: Cell): boolean {
    if (cell.kind !== "call") return false;
    if (libraryKind(calleeName(cell.call) ?? "") === "allocates") return true;
    if (this.allocatedBy({ call: cell.call, within: cell.from }) !== undefined) return true;
    return (
      this.callees({ call: cell.call, within: cell.from })?.every((each) => allocates(each, this.program)) ?? false
    );
  }
}
