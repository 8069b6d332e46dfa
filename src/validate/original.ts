/** Runs the original loop, to see what it copies. */
import { baseOf } from "../facts/trace/bases.js";
import type { Expr, ExprOf } from "../ir/model.js";
import type { Site } from "../layout/lift/site.js";
import type { Move } from "../sites/pairing.js";
import { operand } from "../symbolic/atom.js";
import { ofAtom } from "../symbolic/poly.js";
import { POINTER_SIZE } from "./evaluator.js";
import { Machine } from "./machine.js";
import { valueIn } from "./search.js";
import { type Place, Start } from "./start.js";
import { SPACING, type World } from "./world.js";

export type Subject = Pick<Site, "trace" | "transfer" | "sends" | "moves" | "facts">;

/** A run of bytes: its address in the buffer, and in the user's data. */
export interface Copy {
  readonly buffer: number;
  readonly data: number;
  readonly bytes: number;
}

export interface Copied {
  readonly copies: readonly Copy[];
  /** A loop was too long, so these are only the first of its copies. */
  readonly isPrefix: boolean;
  readonly guessed: boolean;
}

const MAX_ITERATIONS = 1200;

/** The bytes in one item of the original call. */
export function elementSize({ transfer, moves }: Subject, world: World): number {
  const buffer = moves.find(({ write }) => write.source)?.buffer;
  const type = transfer.element ?? buffer?.type;
  return type ? world.constants.size(type) : buffer?.size ? valueIn(world, buffer.size) : NaN;
}

/** For the call's own datatype, or a predefined one. */
export function datatypeSize(site: Subject, start: Start, handle: number): number {
  const { world } = start;
  if (handle === start.value(site.transfer.datatype)) return elementSize(site, world);
  const element = world.choices.names.elements.get(handle);
  return element ? world.constants.size(element) : NaN;
}

class LoopMachine extends Machine {
  readonly copies: Copy[] = [];

  constructor(
    start: Start,
    private readonly site: Subject,
  ) {
    super(start);
  }

  protected override mayRepeat(): boolean {
    this.halted = this.isPrefix = this.iterations > MAX_ITERATIONS;
    return !this.halted;
  }

  private moveTo(target: Expr | undefined): Move | undefined {
    const { order } = this.start.place.visit.before;
    return this.site.moves.find(({ write }) => write.expr === target && write.order >= order);
  }

  private copy(target: Expr | undefined, to: number, from: number, bytes: number): void {
    if (!this.moveTo(target) || bytes <= 0) return;
    this.copies.push(this.site.sends ? { buffer: to, data: from, bytes } : { buffer: from, data: to, bytes });
  }

  protected override assigned(target: Expr, to: number): void {
    const move = this.moveTo(target);
    if (!move) return;
    const { source } = move.write;
    // A temporary may have been filled before the statement that is run.
    const isEarlier = source && source.order < this.start.place.visit.before.order;
    const from = isEarlier ? this.start.value(source.address) : this.origin;
    this.copy(target, to, from, this.size(target.type));
  }

  protected override callLibrary(name: string, values: readonly number[], call: ExprOf<"call">): number {
    const at = (position: number | undefined): number => values[position ?? -1] ?? NaN;
    const { transfer } = this.site;
    if (name === "memcpy" || name === "memmove") this.copy(call.arguments[0], at(0), at(1), at(2));
    else if (name === "MPI_Pack" || name === "MPI_Unpack") {
      const packs = name === "MPI_Pack";
      const [count, type, position] = packs ? [1, 2, 5] : [4, 5, 2];
      const [offset, bytes] = [this.load(at(position)), at(count) * datatypeSize(this.site, this.start, at(type))];
      this.copy(call.arguments[3], at(3) + (packs ? offset : 0), at(0) + (packs ? 0 : offset), bytes);
      this.store(at(position), offset + bytes);
      return 0;
    } else if (call === transfer.call.expr && this.moveTo(call)) {
      // A loop of transfers has no buffer, so its blocks are laid end to end from 0.
      const last = this.copies.at(-1);
      const bytes = at(transfer.side.count) * datatypeSize(this.site, this.start, at(transfer.side.type));
      this.copies.push({ buffer: last ? last.buffer + last.bytes : 0, data: at(transfer.side.buffer), bytes });
    }
    return name === "__builtin_expect" ? at(0) : NaN;
  }
}

export function runOriginal(site: Subject, { world, trace }: Start, loops: readonly Place[]): Copied {
  const machines = loops
    .map((place) => new Start(world, trace, place, loops))
    .filter((start) => start.place.visit.before.guard.every((condition) => start.value(condition)))
    .map((start) => new LoopMachine(start, site));
  for (const machine of machines) machine.run(machine.start.place.visit.statement);
  return {
    copies: machines.flatMap(({ copies }) => copies),
    isPrefix: machines.some(({ isPrefix }) => isPrefix),
    guessed: machines.some(({ guessed, start }) => guessed || start.guessed),
  };
}

/** A sample puts the rows of a table far apart. A buffer of rows is taken to be one block, so this joins them. */
export function withRowsJoined(site: Subject, start: Start, copies: readonly Copy[], bytes: number): readonly Copy[] {
  const first = baseOf(site.transfer.address);
  const stepsThroughRows = ({ buffer, loops }: Move): boolean =>
    loops.some(({ index }) => baseOf(buffer.address)?.indices.has(index.key));
  if (first?.kind !== "load" || !site.moves.some(stepsThroughRows)) return copies;
  const objectAt = (address: number): number => Math.round(address / SPACING) * SPACING;
  const used = new Set(copies.map(({ buffer }) => objectAt(buffer)));
  const [table, origin] = [start.value(operand(first, 0)), start.value(ofAtom(first))];
  const rows = [...used].map((_, row) => start.memory(table + row * POINTER_SIZE, true));
  return copies.map((copy) => {
    const row = rows.indexOf(objectAt(copy.buffer));
    const buffer = origin + (row * bytes) / rows.length + copy.buffer - objectAt(copy.buffer);
    return { ...copy, buffer: row < 0 ? NaN : buffer };
  });
}
