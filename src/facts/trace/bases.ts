/** An address is a base, which names an object, plus an offset. This file says when two bases are the same object. */
import { cached, inductively } from "../../collections.js";
import type { FunctionDef } from "../../ir/model.js";
import { isUntyped } from "../../ir/types.js";
import { type Atom, type AtomOf, operand } from "../../symbolic/atom.js";
import { expand } from "../../symbolic/forms.js";
import { add, allAtoms, equal, isZero, ofAtom, type Poly, subtract } from "../../symbolic/poly.js";
import { type Cell, fieldCell, objectCell, pointeeCell, valueCells, variableCell } from "../pointers/cells.js";
import { type Doubt, escapesIn, type Pointer } from "../pointers/escapes.js";
import type { AliasEvidence } from "../pointers/evidence.js";
import type { Flow } from "../pointers/flow.js";

const MAX_TABLE_DEPTH = 6;
const pointerChoices = new WeakMap<Atom, boolean>();

function isPointer(atom: Atom): boolean {
  if (atom.kind === "object" || atom.kind === "allocation" || atom.kind === "function") return true;
  if (atom.kind === "choice") {
    if (!pointerChoices.has(atom))
      pointerChoices.set(
        atom,
        [1, 2].some((side) => baseOf(operand(atom, side))),
      );
    return pointerChoices.get(atom) ?? false;
  }
  if (atom.kind !== "unknown" && atom.kind !== "load") return false;
  return atom.type !== undefined && (atom.type.kind === "pointer" || isUntyped(atom.type));
}

/** Undefined for an address that may be in any object. */
export function baseOf(address: Poly): Atom | undefined {
  let base: Atom | undefined;
  for (const { atoms, coefficient } of address.terms) {
    if (atoms.length !== 1 || !atoms.every(isPointer)) continue;
    if (base || coefficient !== 1) return undefined;
    base = atoms[0];
  }
  return base;
}

/** An address that is used is not null, whatever else its pointer might have been. */
export function notNull(address: Poly): Poly {
  const base = baseOf(address);
  const [, then, otherwise] = base?.kind === "choice" ? base.operands : [];
  const only = then && otherwise && (isZero(then) ? otherwise : isZero(otherwise) ? then : undefined);
  return base && only ? notNull(add(offsetFrom(base, address), only)) : address;
}

export const isSameBase = (a: Atom | undefined, b: Atom | undefined): boolean =>
  a !== undefined &&
  b !== undefined &&
  a.kind === b.kind &&
  (a.key === b.key || (a.kind === "load" && equal(expand(ofAtom(a)), expand(ofAtom(b)))));

export const offsetFrom = (base: Atom, address: Poly): Poly => subtract(address, ofAtom(base));

/** The bases that one stands for, through choices and the pointers that loops change. */
export function possibleBases(base: Atom): Atom[] {
  const found = new Map([[base.key, base]]);
  const plain: Atom[] = [];
  for (const atom of found.values()) {
    const others = alternatives(atom);
    if (!others) plain.push(atom);
    for (const other of others ?? []) {
      const next = other && baseOf(other);
      if (next) found.set(next.key, found.get(next.key) ?? next);
    }
  }
  return plain;
}

function alternatives(atom: Atom): (Poly | undefined)[] | undefined {
  if (atom.kind === "choice") return atom.operands.slice(1);
  return atom.kind === "unknown" && atom.carried ? [atom.carried.entry, atom.carried.end] : undefined;
}

/** Whether two pointers choose between their alternatives together. */
function moveTogether(a: Atom, b: Atom): boolean {
  if (a.kind === "choice" && b.kind === "choice") return equal(operand(a, 0), operand(b, 0));
  return (
    a.kind === "unknown" &&
    b.kind === "unknown" &&
    a.carried?.loop === b.carried?.loop &&
    a.operands.every((each, i) => each.key === b.operands[i]?.key)
  );
}

/** `rows` is two pointers read from one table: the same row if their entries are, and otherwise different memory. */
export type Relation = "same" | "different" | "rows" | "aliased";

export class Bases {
  private readonly relations = new Map<string, Relation>();
  private readonly cells = new Map<Atom, readonly Cell[]>();

  constructor(
    readonly flow: Flow,
    private readonly root: FunctionDef,
    private readonly evidence: Pick<AliasEvidence, "between" | "among" | "swapClass">,
    private readonly isStale: (load: AtomOf<"load">, until: number) => boolean = () => false,
  ) {}

  /** The cells that hold this pointer elsewhere in the program. */
  cellsOf(base: Atom): readonly Cell[] {
    return cached(this.cells, base, () => this.findCells(base, 0));
  }

  private findCells(base: Atom, depth: number): Cell[] {
    return possibleBases(base).flatMap((atom): Cell[] => {
      if (atom.kind === "object") return [objectCell(variableCell(atom.variable))];
      if (atom.kind === "allocation") return valueCells(atom.expr, atom.within);
      if (atom.kind === "unknown" && atom.variable) return [variableCell(atom.variable)];
      if (atom.kind === "unknown" && atom.expr) {
        this.flow.include(atom.within ?? this.root);
        return valueCells(atom.expr, atom.within ?? this.root);
      }
      if (atom.kind !== "load") return [];
      if (atom.member) return [fieldCell(atom.member.record, atom.member.field)];
      const table = baseOf(operand(atom, 0));
      // It may be read through the address of a member, and not by that member's name.
      const members = allAtoms([operand(atom, 0)], ({ kind }) => kind !== "load").flatMap((each) =>
        each.kind === "offset" ? fieldCell(each.record, each.field) : [],
      );
      // A pointer that a loop reads through itself, as along a list, would have no end.
      return table && depth < MAX_TABLE_DEPTH ? [...members, ...this.findCells(table, depth + 1).map(pointeeCell)] : [];
    });
  }

  relate(a: Atom | undefined, b: Atom | undefined): Relation {
    if (!a || !b) return "aliased";
    if (a.key === b.key) return "same";
    if (isMadeHere(a) && isMadeHere(b) && (a.kind === "object" || b.kind === "object")) return "different";
    const key = a.key < b.key ? `${a.key}|${b.key}` : `${b.key}|${a.key}`;
    // Assuming the answer while it is worked out proves, by induction, that swapped pointers stay different.
    return inductively(this.relations, key, "different", () => this.decide(a, b));
  }

  /** Answers given while a loop's pointers were still being worked out do not hold afterwards. */
  forget(): void {
    this.relations.clear();
    this.cells.clear();
  }

  private decide(a: Atom, b: Atom): Relation {
    const [fromA, fromB] = [alternatives(a), alternatives(b)];
    if (fromA ?? fromB) {
      const pairs =
        fromA && fromB && moveTogether(a, b)
          ? fromA.map((each, i) => [each, fromB[i]])
          : (fromA ?? [ofAtom(a)]).flatMap((x) => (fromB ?? [ofAtom(b)]).map((y) => [x, y]));
      const apart = ([x, y]: (Poly | undefined)[]): boolean =>
        !x || !y || x.terms.length === 0 || y.terms.length === 0 || this.relate(baseOf(x), baseOf(y)) === "different";
      return pairs.every(apart) ? "different" : "aliased";
    }
    if (isSameBase(a, b) || fromOneCall(a, b)) return "same";
    if (isMadeHere(a) && isMadeHere(b)) return "different";
    if ((isNew(a) && isParameter(b)) || (isNew(b) && isParameter(a))) return "different";
    const [cellsA, cellsB] = [this.cellsOf(a), this.cellsOf(b)];
    if (cellsA.length === 0 || cellsB.length === 0) return "aliased";
    if (this.mayHaveTraded(a, b) || this.mayHaveTraded(b, a)) return "aliased";
    if (a.kind === "load" && b.kind === "load") {
      const tables = this.relate(baseOf(operand(a, 0)), baseOf(operand(b, 0)));
      const shared = cellsA.filter((cell) => cellsB.some((other) => other.key === cell.key));
      const sameMember = a.member?.field === b.member?.field;
      if (sameMember && (shared.length > 0 || tables !== "different")) {
        if (cellsA.some((cell) => this.evidence.among(cell))) return "aliased";
        return tables === "different" ? "different" : "rows";
      }
    }
    const aliased = cellsA.some((x) => cellsB.some((y) => this.evidence.between(x, y)));
    return aliased ? "aliased" : "different";
  }

  /** Pointers that trade places differ at any one time, but `later` may be read after a trade that `earlier` missed. */
  private mayHaveTraded(earlier: Atom, later: Atom): boolean {
    if (later.kind !== "load" || later.version === 0) return false;
    if (earlier.kind === "load" && !this.isStale(earlier, later.version - 1)) return false;
    const traded = this.cellsOf(later).flatMap((cell) => this.evidence.swapClass(cell).slice(1));
    return traded.some((x) => this.cellsOf(earlier).some((y) => this.evidence.between(x, y)));
  }

  pointer(base: Atom): Pointer {
    const holders = possibleBases(base).flatMap((atom) => {
      const holder = atom.kind === "load" && atom.member ? baseOf(operand(atom, 0)) : undefined;
      return holder ? this.cellsOf(holder) : [];
    });
    return { cells: this.cellsOf(base), holders };
  }

  /** What casts doubt on `relate` having called two pointers different. With `isLater`, a parameter may be younger than the trace. */
  doubt(a: Atom, b: Atom, isLater: boolean = false): Doubt | undefined {
    const isPlain = (x: Atom, y: Atom): boolean =>
      (isMadeHere(x) && isMadeHere(y)) || (isNew(x) && isParameter(y)) || (isNew(y) && isParameter(x));
    if (!isLater && possibleBases(a).every((x) => possibleBases(b).every((y) => isPlain(x, y)))) return undefined;
    return escapesIn(this.flow).between(this.pointer(a), this.pointer(b));
  }

  /** Whether two pointers into one allocation are only ever set to different places in it. */
  areSlices(a: Atom, b: Atom): boolean {
    const [cellsA, cellsB] = [this.cellsOf(a), this.cellsOf(b)];
    return (
      cellsA.length > 0 &&
      cellsB.length > 0 &&
      !cellsA.some((x) => cellsB.some((y) => this.evidence.between(x, y, true)))
    );
  }

  /** Whether two rows of the table that this pointer was read from may be the same memory. */
  rowsRepeat(row: Atom): boolean {
    return this.cellsOf(row).some((cell) => this.evidence.among(cell));
  }
}

/** Memory from one call in a loop is the same if it is from the same iteration, which the indices cannot rule out. */
export const fromOneCall = (a: Atom, b: Atom): boolean =>
  a.kind === "allocation" && b.kind === "allocation" && a.id === b.id;

const isMadeHere = (atom: Atom): boolean => atom.kind === "object" || atom.kind === "allocation";
const isParameter = (atom: Atom): boolean => atom.kind === "unknown" && atom.variable?.storage === "parameter";

/** Whether the object comes into being during the trace. */
export const isNew = (atom: Atom): boolean =>
  atom.kind === "allocation" || (atom.kind === "object" && ["local", "parameter"].includes(atom.variable.storage));
