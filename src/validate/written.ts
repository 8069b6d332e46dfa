/** Runs the new statements up to their call, to see what it is given. */
import { append, cached } from "../collections.js";
import { argument } from "../facts/trace/events.js";
import { rankIn, sizeOfGroup } from "../facts/trace/transfers.js";
import type { ExprOf, FunctionDef, Span } from "../ir/model.js";
import { mpiCall } from "../ir/routines.js";
import { calleeName, INT, pointee } from "../ir/types.js";
import { meet } from "../ir/walk.js";
import { type Arguments, block, MPI_CONSTRUCTORS, RUNTIME_CONSTRUCTORS } from "./constructors.js";
import { Machine } from "./machine.js";
import { datatypeSize, type Subject } from "./original.js";
import type { NewCode } from "./reread.js";
import type { Start } from "./start.js";
import { dense, extentOf, joined, repeated, shifted, type TypeMap } from "./type-map.js";

export interface Written {
  /** With absolute addresses. There is one for each rank if each has its own type. */
  readonly messages: readonly TypeMap[];
  /** The other end of a pack or an unpack. */
  readonly buffer?: number;
}

const MAX_ITERATIONS = 2000;

export class NewCodeMachine extends Machine {
  /** Undefined until the call is reached, which a failed check prevents. */
  written: Written | undefined;
  private readonly types = new Map<number, TypeMap>();
  private readonly lists = new Map<number, TypeMap[]>();

  /** The call to stop at lies in `range`. */
  constructor(
    start: Start,
    private readonly code: NewCode,
    private readonly site: Subject,
    private readonly range: Span,
  ) {
    super(start, code.statements[0]?.scope, code.original);
    this.runAll(code.statements);
  }

  /** After a loop that is cut short, only the start of the message is right. */
  protected override mayRepeat(): boolean {
    if (this.iterations <= MAX_ITERATIONS) return true;
    this.isPrefix = this.guessed = true;
    return false;
  }

  protected override callLibrary(name: string, values: readonly number[], call: ExprOf<"call">): number {
    const given = this.argumentsOf(values, call);
    const [first, last] = [given.number(0), given.number(values.length - 1)];
    const [returns, stores] = [RUNTIME_CONSTRUCTORS[name], MPI_CONSTRUCTORS[name]];
    if (returns) return this.handleFor(returns(given));
    if (name === "calloc" || name === "malloc") return this.allocate();
    if (name === "pl_listed") return this.handleFor(joined(this.lists.get(first)?.splice(0) ?? []));
    if (stores) this.store(last, this.handleFor(stores(given)));
    else if (name === "pl_add") append(this.lists, first, block(given, 1));
    else if (name === "MPI_Type_free") this.store(first, NaN);
    else if (name === "MPI_Get_address") this.store(last, first);
    else if (name === "MPI_Comm_rank") this.store(last, this.ofGroup(first, rankIn));
    else if (name === "MPI_Comm_size") this.store(last, this.ofGroup(first, sizeOfGroup));
    // A grid has two neighbours in each dimension.
    else if (name === "MPI_Cartdim_get") this.store(last, this.start.value(this.site.transfer.parts) / 2);
    else if (name === "MPI_Abort" || (name === "pl_require" && first === 0)) this.halted = true;
    else if ((this.code.helper ? call === this.code.helper.call : meet(call.span, this.range)) && !this.halted) {
      this.written = this.messagesOf(name, given);
      this.halted = this.written !== undefined;
    }
    return name === "__builtin_expect" ? first : NaN;
  }

  protected override calleeOf(call: ExprOf<"call">): FunctionDef | undefined {
    const definition = this.code.helper?.definition;
    return definition && calleeName(call) === definition.name ? definition : super.calleeOf(call);
  }

  private handleFor(type: TypeMap): number {
    const handle = this.allocate();
    this.types.set(handle, type);
    return handle;
  }

  private argumentsOf(values: readonly number[], call: ExprOf<"call">): Arguments {
    const number = (position: number): number => values[position] ?? NaN;
    const typeOf = (handle: number): TypeMap =>
      cached(this.types, handle, () => dense(datatypeSize(this.site, this.start, handle)));
    const step = (position: number): number => this.size(pointee(call.arguments[position]?.type ?? INT) ?? INT);
    return {
      length: values.length,
      number,
      typeOf,
      type: (position) => typeOf(number(position)),
      entry: (position, i) => this.load(number(position) + i * step(position)),
      pointerAt: (address) => this.load(address, true),
    };
  }

  private ofGroup(handle: number, property: typeof rankIn): number {
    const { trace, transfer } = this.site;
    const asked = trace.events.flatMap((each) =>
      each.kind === "call" && /^MPI_Comm_/.test(each.name) ? each.values : [],
    );
    const comm = [argument(transfer.call, "comm"), ...asked].find((each) => this.start.value(each) === handle);
    return this.start.value(comm && property(comm));
  }

  private messagesOf(name: string, given: Arguments): Written | undefined {
    const { sends, transfer } = this.site;
    if (name === (sends ? "pl_pack" : "pl_unpack")) {
      // One loop may give way to a call for each of its buffers.
      const buffer = given.number(sends ? 3 : 0);
      return buffer === this.start.value(transfer.address)
        ? { messages: [block(given, sends ? 0 : 1)], buffer }
        : undefined;
    }
    const mpi = mpiCall(name);
    const side = mpi?.sides.find(({ direction }) => direction === transfer.side.direction);
    if (!mpi || !side) return undefined;
    const { buffer, count = -1, counts, offsets = -1, type = -1, perPeer } = side;
    const ranks = perPeer ? this.start.value(transfer.parts) : 1;
    if (counts === undefined)
      return { messages: [shifted(given.number(buffer), repeated(given.number(count) * ranks, given.type(type)))] };
    const types = mpi.roles.indexOf("types", buffer);
    // With a type for each rank the offsets are in bytes, and otherwise in extents of the one type.
    const part = (rank: number): TypeMap =>
      shifted(
        given.number(buffer) + given.entry(offsets, rank) * (types < 0 ? extentOf(given.type(type)) : 1),
        repeated(given.entry(counts, rank), types < 0 ? given.type(type) : given.typeOf(given.entry(types, rank))),
      );
    return { messages: Array.from({ length: ranks }, (_, rank) => part(rank)) };
  }
}
