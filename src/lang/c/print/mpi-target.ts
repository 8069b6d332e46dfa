/** Prints layouts as plain MPI: construct, commit, use and free, or keep the type until its inputs change. */
import {
  type Block,
  block,
  blocksOf,
  type Entry,
  isAbsolute,
  isList,
  type Layout,
  type List,
  mapPolys,
  repeatIndices,
  type Strided,
  strideInBytes,
  total,
} from "../../../layout/ir.js";
import { inElements } from "../../../layout/passes/to-vector.js";
import { and, equals, indexAtom, positive, sum } from "../../../symbolic/build.js";
import { expand, inThisBuild } from "../../../symbolic/forms.js";
import {
  add,
  allAtoms,
  asNumber,
  equal,
  integer,
  multiply,
  ofAtom,
  ONE,
  type Poly,
  subtract,
  ZERO,
} from "../../../symbolic/poly.js";
import { comparand, type Read } from "../../text/code.js";
import { FINALIZER } from "./finalizer.js";
import { isFixedDatatype, mayBeNegated } from "./origins.js";
import type { Target, Typed } from "./target.js";
import type { Writer } from "./writer.js";

export type Caching = "none" | "once" | "checked";

export class MpiTarget implements Target {
  /** Types already made for this call, by the text that made them. */
  private readonly made = new Map<string, string>();
  readonly prefersAbsolute = false;

  constructor(
    private readonly writer: Writer,
    private readonly caching: Caching,
    /** Names the type for a layout. */
    private readonly nameFor: (layout: Layout) => string,
    private readonly neverChanges: (read: Read) => boolean = () => false,
  ) {}

  type(layout: Layout): Typed {
    if (layout.kind === "element") return { type: this.writer.element(layout.element), absolute: false };
    return this.committed(layout, (name) => this.construct(layout, name));
  }

  resized(layout: Layout, count: Poly, stride: Poly): Typed {
    const part: Layout =
      layout.kind === "element" && !equal(count, ONE)
        ? { kind: "contiguous", at: layout.at, count, of: layout }
        : layout;
    return this.committed(part, (name) =>
      this.withSubtype(part, name, (of) =>
        this.writer.line(`MPI_Type_create_resized(${of}, 0, ${this.writer.bytes(stride)}, &${name});`),
      ),
    );
  }

  store(slot: string, layout: Layout, count: Poly, absolute: boolean): void {
    if (!absolute)
      this.construct(
        layout.kind === "element" ? { kind: "contiguous", at: layout.at, count, of: layout } : layout,
        slot,
      );
    else
      this.list({ kind: "struct", at: ZERO, entries: isList(layout) ? layout.entries : [block(layout, count)] }, slot);
    this.writer.line(`MPI_Type_commit(&${slot});`);
  }

  release(slot: string): string {
    return `MPI_Type_free(&${slot});`;
  }

  require(holds: () => string, fails: () => string): void {
    const { writer } = this;
    writer.speller.headers.add("stdio.h");
    writer.nested(`if (${fails()})`, () => {
      writer.line(
        `fprintf(stderr, "%s:%d: this transfer needs %s\\n", __FILE__, __LINE__, ${JSON.stringify(holds())});`,
      );
      writer.line("MPI_Abort(MPI_COMM_WORLD, 1);");
    });
  }

  private committed(layout: Layout, construct: (name: string) => void): Typed {
    const { writer } = this;
    const absolute = isAbsolute(layout);
    const name = writer.setting.fresh(this.nameFor(layout));
    const [outer, readsBefore, typesBefore] = [writer.before, writer.speller.reads.length, writer.datatypes.length];
    writer.before = [];
    construct(name);
    writer.line(`MPI_Type_commit(&${name});`);
    const lines = writer.before;
    writer.before = outer;
    const signature = lines.join("\n").replaceAll(name, "");
    const earlier = this.made.get(signature);
    if (earlier) return { type: earlier, absolute };
    this.made.set(signature, name);

    const reads = writer.speller.reads.slice(readsBefore);
    const inputs = [
      ...new Set(reads.filter(({ text, isPointer, varies }) => text && !isPointer && !varies).map(({ text }) => text)),
    ];
    // Addresses and lists can change without any variable doing so, and a guarded read may not be made early.
    const readsList = reads.some(({ varies, text }) => varies && /\W/.test(text));
    const isKeyed = (): boolean =>
      !absolute &&
      !readsList &&
      !writer.mayFault(reads) &&
      writer.datatypes.slice(typesBefore).every((text) => isFixedDatatype(writer.speller, text));
    if (this.caching === "none" || !isKeyed()) {
      for (const line of [`MPI_Datatype ${name};`, ...lines]) writer.line(line);
      writer.after.push(this.release(name));
    } else this.cached(name, this.caching === "once" && reads.every(this.neverChanges) ? [] : inputs, lines);
    return { type: name, absolute };
  }

  private cached(name: string, inputs: readonly string[], lines: readonly string[]): void {
    const { writer } = this;
    const key = inputs.length > 0 ? writer.setting.fresh(`${name}_for`) : "";
    writer.line(`static MPI_Datatype ${name} = MPI_DATATYPE_NULL;`);
    if (key) writer.line(`static MPI_Aint ${key}[${inputs.length}];`);
    const changed = inputs.map((input, i) => ` || ${key}[${i}] != (MPI_Aint)${input}`).join("");
    writer.nested(`if (${name} == MPI_DATATYPE_NULL${changed})`, () => {
      writer.speller.headers.add(FINALIZER);
      writer.line(`${key && `if (${name} == MPI_DATATYPE_NULL) `}${FINALIZER}(&${name});`);
      if (key) writer.line(`else ${this.release(name)}`);
      for (const [i, input] of inputs.entries()) writer.line(`${key}[${i}] = (MPI_Aint)${input};`);
      for (const line of lines) writer.line(line);
    });
  }

  /** Builds a subtype, lets `use` refer to it, and frees it. */
  private withSubtype(layout: Layout, parent: string, use: (handle: string) => void): void {
    const { writer } = this;
    if (layout.kind === "element") return use(writer.element(layout.element));
    const name = writer.setting.fresh(`${stem(parent)}_part`);
    writer.line(`MPI_Datatype ${name};`);
    this.construct(layout, name);
    use(name);
    writer.line(this.release(name));
  }

  private construct(layout: Layout, name: string): void {
    const { writer } = this;
    if (layout.kind === "element") return writer.line(`MPI_Type_dup(${writer.element(layout.element)}, &${name});`);
    if (isList(layout)) return this.list(layout, name);
    if (layout.kind === "contiguous")
      return writer.line(
        `MPI_Type_contiguous(${writer.exactCount(layout.count)}, ${writer.element(layout.of.element)}, &${name});`,
      );
    if (mayTrap(layout)) return this.list(asList(layout), name);
    const { stride, of } = layout;
    const mayBeMinusOne =
      layout.kind === "vector" &&
      of.kind === "element" &&
      asNumber(expand(of.element.size)) === 1 &&
      asNumber(inThisBuild(stride)) === undefined &&
      !stride.terms.every(({ atoms }) => atoms.some(({ kind }) => kind === "size")) &&
      !writer.setting.facts.atLeastZero(stride);
    // The list is long, so it is only written for a program that shows signs of needing it. Others check.
    if (!mayBeMinusOne || !mayBeNegated(writer.speller.trace, stride)) return this.strided(layout, name, mayBeMinusOne);
    writer.branch(
      and(positive(layout.count), equals(stride, integer(-1))),
      () => this.list(asList(layout), name),
      () => this.strided(layout, name, false),
    );
  }

  private strided(layout: Strided, name: string, checksStride: boolean): void {
    const { writer } = this;
    const count = writer.exactCount(layout.count);
    writer.onlyNeededIf(positive(layout.count), () =>
      this.withSubtype(layout.of, name, (of) => {
        // The stride of `MPI_Type_vector` is an `int`.
        const [constructor, stride] =
          layout.kind === "vector" && !writer.isWide(layout.stride)
            ? ["MPI_Type_vector", writer.stride(layout.stride)]
            : ["MPI_Type_create_hvector", writer.bytes(strideInBytes(layout))];
        if (checksStride && !stride.includes("sizeof"))
          this.require(
            () => `a stride other than -1`,
            () => `${comparand(stride)} == -1`,
          );
        writer.line(`${constructor}(${count}, ${writer.exactCount(layout.blockLength)}, ${stride}, ${of}, &${name});`);
      }),
    );
  }

  private list(layout: List, name: string): void {
    const [first] = blocksOf(layout.entries);
    if (!first) return this.writer.line(`MPI_Type_contiguous(0, MPI_BYTE, &${name});`);
    if (layout.kind === "struct") return this.listBlocks(layout, name, undefined);
    this.withSubtype(first.of, name, (of) => this.listBlocks(layout, name, of));
  }

  /** `shared` is the subtype of all blocks, if they have one. */
  private listBlocks(layout: List, name: string, shared: string | undefined): void {
    const { writer } = this;
    const blocks = blocksOf(layout.entries);
    const isFixed = layout.entries.every((entry) => entry.kind === "block");
    const inBytes = !layout.kind.startsWith("indexed") || this.hasWideOffsets(layout);
    const [lengths, offsets, types, used] = ["lengths", "offsets", "types", "blocks"].map((what) =>
      writer.setting.fresh(`${stem(name)}_${what}`),
    ) as [string, string, string, string];
    const arrays = [
      ...(layout.kind.endsWith("_block") ? [] : [["int", lengths]]),
      [inBytes ? "MPI_Aint" : "int", offsets],
      ...(shared ? [] : [["MPI_Datatype", types]]),
    ];
    const ownsTypes = !shared && blocks.some(({ of }) => of.kind !== "element");
    if (isFixed) for (const [type, array] of arrays) writer.line(`${type} ${array}[${blocks.length}];`);
    else this.allocate(layout, arrays, used);

    let position = 0;
    const store = ({ of, length }: Block): void => {
      const slot = isFixed ? String(position++) : used;
      const distance = subtract(of.at, layout.at);
      if (!layout.kind.endsWith("_block")) writer.line(`${lengths}[${slot}] = ${writer.exactCount(length)};`);
      // MPICH refuses MPI_BOTTOM for a type that starts at 0, so an empty block gets some other address than null.
      if (isAbsolute(layout) && !isAbsolute(of))
        writer.line(`MPI_Get_address(${writer.address(of, length, `(void *)${offsets}`)}, &${offsets}[${slot}]);`);
      else if (inBytes || of.kind !== "element") writer.line(`${offsets}[${slot}] = ${writer.bytes(distance)};`);
      else writer.line(`${offsets}[${slot}] = ${writer.number(inElements(distance, of.element) ?? ZERO)};`);
      if (ownsTypes) this.construct(of, `${types}[${slot}]`);
      else if (!shared && of.kind === "element") writer.line(`${types}[${slot}] = ${writer.element(of.element)};`);
      if (!isFixed) writer.line(`${used}++;`);
    };
    this.eachBlock(layout.entries, store);

    const count = isFixed ? String(blocks.length) : used;
    const kind = inBytes ? layout.kind.replace(/^indexed/, "hindexed") : layout.kind;
    const constructor = kind === "indexed" ? "MPI_Type_indexed" : `MPI_Type_create_${kind}`;
    const length = layout.kind.endsWith("_block") ? writer.exactCount(blocks[0]?.length ?? ONE) : lengths;
    writer.line(`${constructor}(${count}, ${length}, ${offsets}, ${shared ?? types}, &${name});`);
    if (ownsTypes && isFixed) for (const i of blocks.keys()) writer.line(this.release(`${types}[${i}]`));
    else if (ownsTypes) writer.line(`while (${used} > 0) ${this.release(`${types}[--${used}]`)}`);
    if (!isFixed) for (const [, array] of arrays) writer.line(`free(${array});`);
  }

  /** The offsets of `MPI_Type_indexed` are `int`s. */
  private hasWideOffsets({ at, entries }: List): boolean {
    const isWide = (entry: Entry): boolean => {
      if (entry.kind === "block") return this.writer.isWide(subtract(entry.of.at, at));
      if (entry.kind === "repeat") return this.writer.isWide(entry.count) || entry.entries.some(isWide);
      return [...entry.entries, ...entry.otherwise].some(isWide);
    };
    return entries.some(isWide);
  }

  private allocate(layout: List, arrays: readonly string[][], used: string): void {
    const { writer } = this;
    writer.speller.headers.add("stdlib.h");
    const capacity = mostBlocks(layout.entries);
    // A bound that may not fit an `int` is no use, so then the blocks are counted too.
    const isClosed = !writer.isWide(capacity) && !allAtoms([capacity]).some((atom) => atom.kind === "sum");
    writer.line(`int ${used} = ${isClosed ? writer.exactCount(capacity) : "0"};`);
    if (!isClosed) this.eachBlock(layout.entries, () => writer.line(`${used}++;`));
    for (const [type, array] of arrays)
      writer.line(`${type} *${array} = (${type} *)calloc(${used} + 1, sizeof(${type}));`);
    writer.line(`${used} = 0;`);
  }

  private eachBlock(entries: readonly Entry[], write: (each: Block) => void): void {
    for (const entry of entries) {
      if (entry.kind === "block") write(entry);
      else if (entry.kind === "repeat") this.writer.loop(entry, () => this.eachBlock(entry.entries, write));
      else
        this.writer.branch(
          entry.condition,
          () => this.eachBlock(entry.entries, write),
          entry.otherwise.length > 0 ? () => this.eachBlock(entry.otherwise, write) : undefined,
        );
    }
  }
}

const stem = (name: string): string => name.replace(/\[.*/, "");

/** The number of blocks, counting both sides of a condition unless a loop inside it relies on it. */
function mostBlocks(entries: readonly Entry[]): Poly {
  const flat = entries.flatMap((entry): readonly Entry[] =>
    entry.kind === "when" && repeatIndices([entry]).length === 0 ? blocksOf([entry]) : [entry],
  );
  return add(
    ...flat.map((entry) =>
      entry.kind === "repeat" ? sum(entry.index, mostBlocks(entry.entries), entry.count) : total([entry], () => ONE),
    ),
  );
}

/** Releases of Open MPI get strides of 0 and -1 bytes wrong. */
function mayTrap(layout: Strided): boolean {
  const stride = inThisBuild(strideInBytes(layout));
  return (
    stride.terms.length === 0 ||
    (stride.terms.every(({ coefficient }) => coefficient < 0) &&
      stride.terms.some(({ coefficient }) => coefficient === -1))
  );
}

function asList(layout: Strided): List {
  const index = indexAtom("trap");
  const shift = multiply(ofAtom(index), strideInBytes(layout));
  const of = mapPolys(layout.of, { address: (at) => add(at, shift), other: (poly) => poly });
  return {
    kind: isAbsolute(layout) ? "struct" : "hindexed_block",
    at: layout.at,
    entries: [{ kind: "repeat", index, count: layout.count, entries: [block(of, layout.blockLength)] }],
  };
}
