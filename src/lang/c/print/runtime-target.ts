/** Prints layouts as calls to the constructors in packlift.h. */
import {
  type Block,
  block,
  blocksOf,
  type Entry,
  isAbsolute,
  isList,
  type Layout,
  type List,
  polysOf,
  type Repeat,
  repeatIndices,
  shapeOf,
} from "../../../layout/ir.js";
import { inElements } from "../../../layout/passes/to-vector.js";
import { type Atom, operand } from "../../../symbolic/atom.js";
import { atIndex, not, positive, stepIn } from "../../../symbolic/build.js";
import { unfoldSizes } from "../../../symbolic/forms.js";
import {
  add,
  allAtoms,
  asNumber,
  dependsOn,
  divideExactly,
  equal,
  filterTerms,
  linearIn,
  ONE,
  type Poly,
  scale,
  subtract,
  ZERO,
} from "../../../symbolic/poly.js";
import { baseOf, offsetFrom } from "../../../facts/trace/bases.js";
import { sizeOf } from "../../../facts/trace/places.js";
import { attempt, Unavailable } from "../../text/code.js";
import type { Target, Typed } from "./target.js";
import type { Writer } from "./writer.js";

const call = (name: string, ...args: readonly string[]): string => `pl_${name}(${args.join(", ")})`;

export class RuntimeTarget implements Target {
  /** Inside a type that is repeated at computed addresses, so that it cannot name addresses of its own. */
  private relativeOnly = false;
  readonly prefersAbsolute = true;

  constructor(private readonly writer: Writer) {}

  type(layout: Layout): Typed {
    const { writer } = this;
    if (layout.kind === "element") return { type: writer.element(layout.element), absolute: false };
    if (isList(layout)) return this.list(layout);
    const count = writer.count(layout.count);
    return writer.onlyNeededIf(positive(layout.count), () => {
      const { type, absolute } = this.type(layout.of);
      if (layout.kind === "contiguous") return { type: call("contiguous", count, type), absolute };
      const stride = layout.kind === "vector" ? writer.stride(layout.stride) : writer.bytes(layout.stride);
      return { type: call(layout.kind, count, writer.count(layout.blockLength), stride, type), absolute };
    });
  }

  resized(layout: Layout, count: Poly, stride: Poly): Typed {
    const { type, absolute } = this.type(layout);
    const whole = equal(count, ONE) ? type : call("contiguous", this.writer.count(count), type);
    return { type: call("resized", whole, this.writer.bytes(stride)), absolute };
  }

  store(slot: string, layout: Layout, count: Poly): void {
    const { type } = this.list({
      kind: "struct",
      at: ZERO,
      entries: isList(layout) ? layout.entries : [block(layout, count)],
    });
    this.writer.line(`${slot} = ${type};`);
  }

  release(): undefined {
    return undefined;
  }

  require(holds: () => string): void {
    this.writer.line(`pl_require(${holds()});`);
  }

  private list(layout: List): Typed {
    const { writer } = this;
    const [only] = layout.entries;
    const direct =
      layout.entries.length === 1 && only?.kind === "repeat" ? this.repeated(only, layout.at) : this.picked(layout);
    if (direct) return direct;
    if (this.relativeOnly) throw new Unavailable("the address of a block");
    const lines = writer.before.length;
    const blocks = layout.entries.map((entry) => this.inline(entry));
    if (blocks.every((each) => each !== undefined)) {
      const origin = isAbsolute(layout) ? "MPI_BOTTOM" : writer.address(layout);
      return { type: call("struct", origin, ...blocks), absolute: isAbsolute(layout) };
    }
    writer.before.length = lines;
    const name = writer.setting.fresh("blocks");
    writer.line(`pl_list ${name} = PL_LIST_INIT;`);
    writer.whereUsed(() => this.add(name, layout.entries));
    return { type: call("listed", `&${name}`), absolute: true };
  }

  /** Single elements at fixed offsets. */
  private picked({ kind, at, entries }: List): Typed | undefined {
    const blocks = entries.filter((entry): entry is Block => entry.kind === "block");
    const [first] = blocks;
    const lengths = blocks.map(({ length }) => asNumber(length) ?? Infinity);
    if (kind === "struct" || first?.of.kind !== "element" || blocks.length < entries.length || equal(at, ZERO))
      return undefined;
    const { element } = first.of;
    if (lengths.reduce((a, b) => a + b) > 12) return undefined;
    const offsets = blocks.flatMap(({ of }, i) =>
      Array.from({ length: lengths[i] ?? 0 }, (_, k) => add(subtract(of.at, at), scale(element.size, k))),
    );
    const whole = offsets.flatMap((each) => inElements(each, element) ?? []);
    const type = this.writer.element(element);
    if (whole.length === offsets.length)
      return { type: call("pick", type, ...whole.map((each) => this.writer.number(each))), absolute: false };
    return { type: call("fields", type, ...offsets.map((each) => this.writer.bytes(each))), absolute: false };
  }

  private blockArguments({ of, length }: Block): string[] {
    const { type, absolute } = this.writer.onlyNeededIf(positive(length), () => this.type(of));
    return [absolute ? "MPI_BOTTOM" : this.writer.address(of, length), this.writer.count(length), type];
  }

  /** An entry as one `pl_block`, if it needs no statements. */
  private inline(entry: Entry): string | undefined {
    const { writer } = this;
    if (entry.kind === "block") return call("block", ...this.blockArguments(entry));
    if (entry.kind === "repeat") {
      const at = steadyOrigin(entry);
      const typed = this.repeated(entry, at);
      return (
        typed &&
        call(
          "block",
          typed.absolute ? "MPI_BOTTOM" : writer.address({ kind: "struct", at, entries: [entry] }),
          "1",
          typed.type,
        )
      );
    }
    if (writer.directiveFor(entry.condition) !== undefined) return undefined;
    const side = (entries: readonly Entry[]): string | undefined => {
      const [only] = entries;
      if (!only) return call("block", "MPI_BOTTOM", "0", "MPI_BYTE");
      const needsStatements = blocksOf(entries).some(({ of }) => holdsLoops(of));
      if (needsStatements) return undefined;
      const blocks = entries.map((each) => this.inline(each));
      if (!blocks.every((each) => each !== undefined)) return undefined;
      return entries.length === 1
        ? blocks[0]
        : call("block", "MPI_BOTTOM", "1", call("struct", "MPI_BOTTOM", ...blocks));
    };
    const test = writer.test(entry.condition);
    if (test === "1") return side(entry.entries);
    const [then, otherwise] = [
      writer.assuming(entry.condition, () => side(entry.entries)),
      writer.assuming(not(entry.condition), () => side(entry.otherwise)),
    ];
    return then && otherwise && `${test.includes("?") ? `(${test})` : test} ? ${then} : ${otherwise}`;
  }

  private add(list: string, entries: readonly Entry[]): void {
    const { writer } = this;
    for (const entry of entries) {
      if (entry.kind === "block") writer.line(`${call("add", `&${list}`, ...this.blockArguments(entry))};`);
      else if (entry.kind === "when")
        writer.branch(
          entry.condition,
          () => this.add(list, entry.entries),
          entry.otherwise.length > 0 ? () => this.add(list, entry.otherwise) : undefined,
        );
      else {
        const rows = this.repeated(entry, ZERO);
        if (rows) writer.line(`${call("add", `&${list}`, "MPI_BOTTOM", "1", rows.type)};`);
        else writer.loop(entry, () => this.add(list, entry.entries));
      }
    }
  }

  private relative(layout: Layout): string | undefined {
    const outer = this.relativeOnly;
    this.relativeOnly = true;
    const typed = attempt(() => this.type(layout));
    this.relativeOnly = outer;
    return typed?.absolute === false ? typed.type : undefined;
  }

  /** A loop that one constructor stands for: through an index list, a table of rows, or several arrays at once. */
  private repeated({ index, count, entries }: Repeat, at: Poly): Typed | undefined {
    const { writer } = this;
    const blocks = entries.filter((entry): entry is Block => entry.kind === "block");
    const isSteady = ({ of, length }: Block): boolean => {
      const { addresses, others } = polysOf(shapeOf(of));
      return !isAbsolute(of) && ![length, ...addresses, ...others].some((poly) => dependsOn(poly, index));
    };
    const [first] = blocks;
    if (!first || blocks.length < entries.length || !blocks.every(isSteady)) return undefined;
    const times = writer.count(count);
    return writer.onlyNeededIf(positive(count), () => {
      const types = blocks.flatMap(({ of }) => this.relative(of) ?? []);
      const [type] = types;
      if (type === undefined || types.length < blocks.length) return undefined;
      const row = baseOf(first.of.at);
      if (row && row.indices.has(index.key))
        return blocks.length === 1 && !this.relativeOnly ? this.rows(index, times, first, row, type) : undefined;
      const entry = allAtoms([first.of.at]).find((atom) => atom.kind === "load" && atom.indices.has(index.key));
      const list = entry ? this.table(entry, index, "integer") : { start: "NULL", step: ONE };
      const lines = blocks
        .flatMap(({ of }) => linearIn(of.at, entry ?? index) ?? [])
        .filter(({ slope, rest }) => !dependsOn(slope, index) && !dependsOn(rest, index));
      const [line] = lines;
      if (!list || !equal(list.step, ONE) || !line || lines.length < blocks.length) return undefined;
      if (entry && blocks.length === 1 && equal(line.rest, at)) {
        const stride = first.of.kind === "element" ? inElements(line.slope, first.of.element) : undefined;
        const step = stride ? writer.number(stride) : writer.bytes(line.slope);
        return {
          type: call(stride ? "indexed" : "hindexed", times, writer.count(first.length), list.start, step, type),
          absolute: false,
        };
      }
      if (this.relativeOnly) return undefined;
      const lanes = blocks.map(({ of, length }, i) =>
        call(
          "lane",
          writer.address({ ...of, at: lines[i]?.rest ?? ZERO }),
          writer.count(length),
          writer.bytes(lines[i]?.slope ?? ZERO),
          types[i] ?? type,
        ),
      );
      return { type: call("zip", times, list.start, ...lanes), absolute: true };
    });
  }

  /** Where a loop reads its list of `int`s or of pointers, if it steps through it evenly. */
  private table(entry: Atom, index: Atom, kind: "integer" | "pointer"): { start: string; step: Poly } | undefined {
    if (
      entry.kind !== "load" ||
      entry.type.kind !== kind ||
      (entry.type.kind === "integer" && (entry.type.name !== "int" || entry.type.setBy !== undefined))
    )
      return undefined;
    const address = operand(entry, 0);
    const step = divideExactly(unfoldSizes(stepIn(address, index)), sizeOf(entry.type));
    if (!step || dependsOn(step, index) || !this.writer.speller.holders.stillHolds(entry)) return undefined;
    const element = { name: "", size: ONE };
    return { start: this.writer.address({ kind: "element", at: atIndex(address, index, ZERO), element }), step };
  }

  private rows(index: Atom, times: string, { of, length }: Block, row: Atom, type: string): Typed | undefined {
    const offset = offsetFrom(row, of.at);
    const table = dependsOn(offset, index) ? undefined : this.table(row, index, "pointer");
    const { writer } = this;
    return (
      table && {
        type: call(
          "rows",
          times,
          writer.count(length),
          table.start,
          writer.number(table.step),
          writer.bytes(offset),
          type,
        ),
        absolute: true,
      }
    );
  }
}

const holdsLoops = (layout: Layout): boolean =>
  layout.kind !== "element" &&
  (isList(layout)
    ? repeatIndices(layout.entries).length > 0 || blocksOf(layout.entries).some(({ of }) => holdsLoops(of))
    : holdsLoops(layout.of));

/** The part of a loop's first address that does not change with it. */
function steadyOrigin({ index, entries }: Repeat): Poly {
  const at = blocksOf(entries)[0]?.of.at ?? ZERO;
  return filterTerms(at, ({ atoms }) => atoms.every((atom) => !atom.indices.has(index.key)));
}
