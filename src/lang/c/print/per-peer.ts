/** Writes the tables for a collective that takes one datatype for each rank. */
import { baseOf } from "../../../facts/trace/bases.js";
import type { Transfer } from "../../../facts/trace/events.js";
import { sizeOf } from "../../../facts/trace/places.js";
import type { Dimension } from "../../../layout/copy.js";
import { itemsOf } from "../../../layout/ir.js";
import type { Piece, ShapedSite, Site } from "../../../layout/lift/site.js";
import { inElements } from "../../../layout/passes/to-vector.js";
import { and, type Condition, indexAtom, positive, TRUE } from "../../../symbolic/build.js";
import { expand, unclamped, unfoldSizes } from "../../../symbolic/forms.js";
import { atomsOf, divideExactly, equal, ofAtom, ONE, type Poly, subtract } from "../../../symbolic/poly.js";
import { comparand, Unavailable } from "../../text/code.js";
import { usedWhere } from "./checks.js";
import type { Target } from "./target.js";
import type { Writer } from "./writer.js";

/** The buffer, counts, offsets and types arguments for one side. `argument` gives the text of one of the call's own. */
export function perPeerArguments(
  writer: Writer,
  target: Target,
  transfer: Transfer,
  site: Site | undefined,
  argument: (position: number) => string,
): string[] {
  const { side, parts, element, mpi } = transfer;
  if (!parts || !element) throw new Unavailable("the size of an element");
  const direction = side.direction === "send" ? "send" : "recv";
  const [counts, offsets, types] = ["counts", "offsets", "types"].map((what) =>
    writer.setting.fresh(`${direction}_${what}`),
  ) as [string, string, string];
  const ranks = writer.number(parts);
  const operand = (position: number | undefined): string =>
    /^[\w.>-]+$/.test(argument(position ?? 0)) ? argument(position ?? 0) : `(${argument(position ?? 0)})`;
  const countOf = (peer: string): string =>
    side.counts === undefined ? operand(side.count) : `${operand(side.counts)}[${peer}]`;
  const offsetOf = (peer: string): string =>
    side.offsets === undefined ? `${peer} * ${operand(side.count)}` : `${operand(side.offsets)}[${peer}]`;
  const counted = (bytes: Poly): string => {
    const count =
      divideExactly(unfoldSizes(bytes), sizeOf(element)) ?? divideExactly(expand(bytes), expand(sizeOf(element)));
    if (!count) throw new Unavailable("the size of a part");
    return comparand(writer.number(count, { compared: true }));
  };
  writer.line(`int ${counts}[${ranks}];`);
  writer.line(`${mpi.neighbours ? "MPI_Aint" : "int"} ${offsets}[${ranks}];`);
  writer.line(`MPI_Datatype ${types}[${ranks}];`);

  const shape = site?.shape;
  const pieces = shape?.parts?.kind === "uneven" ? shape.parts.pieces : undefined;
  if (shape && !pieces) throw new Unavailable("one datatype for each rank");
  const bases = pieces?.map(({ message }) => baseOf(message.layout.at)) ?? [];
  const [base] = bases;
  const isOneObject =
    base &&
    bases.every((each) => each?.key === base.key) &&
    !pieces?.some(({ each }) => each && base.indices.has(each.index.key));
  const origin = isOneObject && !target.prefersAbsolute ? ofAtom(base) : undefined;
  // The offsets count bytes in an `int`, which the original's elements did not have to fit.
  const setOffset = (peer: string, bytes: string): void => {
    writer.line(`${offsets}[${peer}] = ${bytes};`);
    const compared = (operator: string) => (): string => `${offsets}[${peer}] ${operator} (MPI_Aint)(${bytes})`;
    if (!mpi.neighbours) target.require(compared("=="), compared("!="));
  };
  const loop = pieces?.[0]?.each ?? { index: indexAtom(`${direction} peer`), count: parts };
  let counter = "";
  writer.loop({ index: loop.index, count: parts }, (peer) => {
    counter = peer;
    writer.line(`${counts}[${peer}] = ${pieces ? `${countOf(peer)} > 0` : countOf(peer)};`);
    if (pieces) writer.line(`${offsets}[${peer}] = 0;`);
    else setOffset(peer, `${countOf(peer)} > 0 ? ${offsetOf(peer)} * ${writer.number(sizeOf(element))} : 0`);
    writer.line(`${types}[${peer}] = ${pieces ? "MPI_BYTE" : argument(side.type ?? 0)};`);
    if (!pieces) return;
    const store = ({ message, size }: Piece): void => {
      if (side.counts !== undefined && countOf(peer) !== counted(size))
        target.require(
          () => `${countOf(peer)} == ${counted(size)}`,
          () => `${countOf(peer)} != ${counted(size)}`,
        );
      if (origin) setOffset(peer, writer.bytes(subtract(message.layout.at, origin)));
      target.store(`${types}[${peer}]`, message.layout, message.count, !origin);
    };
    for (const [i, piece] of pieces.entries()) {
      const isIts = piece.each
        ? []
        : [
            side.offsets === undefined
              ? `${peer} == ${i}`
              : `${offsetOf(peer)} == ${counted(unclamped(piece.position))}`,
          ];
      writer.nested(`if (${[`${counts}[${peer}]`, ...isIts].join(" && ")})`, () => store(piece));
    }
    if (!pieces[0]?.each && side.offsets !== undefined)
      target.require(
        () => `!${counts}[${peer}] || ${types}[${peer}] != MPI_BYTE`,
        () => `${counts}[${peer}] && ${types}[${peer}] == MPI_BYTE`,
      );
  });
  const release = pieces && target.release(`${types}[${counter}]`);
  if (release) writer.after.push(writer.loopHead(counter, comparand(ranks)), `\tif (${counts}[${counter}]) ${release}`);
  const buffer = origin
    ? writer.speller.use(writer.speller.pointer(origin))
    : pieces
      ? "MPI_BOTTOM"
      : argument(side.buffer);
  return [buffer, counts, offsets, types];
}

/** The buffer, counts, offsets and type arguments for parts that one datatype serves. Only the root's tables count. */
export function tableArguments(writer: Writer, target: Target, site: ShapedSite): string[] {
  const { message } = site.shape;
  const { each, count, offset, extent, holds } = tablesFor(writer, site);
  const [counts = "", offsets = ""] = ["part_counts", "part_offsets"].map((name) => writer.setting.fresh(name));
  const ranks = writer.number(each.count);
  writer.line(`int ${counts}[${ranks}], ${offsets}[${ranks}];`);
  const entry = (value: Poly): string =>
    equal(holds, TRUE) || equal(value, ONE)
      ? writer.number(value)
      : writer.orZero(
          holds,
          writer.assuming(holds, () => writer.number(value)),
        );
  writer.loop(each, (peer) => {
    writer.line(`${counts}[${peer}] = ${entry(count)};`);
    writer.line(`${offsets}[${peer}] = ${entry(offset)};`);
  });
  const { type } = target.resized(message.layout, message.count, extent);
  return [writer.address(message.layout, message.count), counts, offsets, type];
}

/** `count` and `offset` are in units of `extent` bytes, and can only be worked out where `holds`. */
function tablesFor(
  writer: Writer,
  site: ShapedSite,
): { each: Dimension; count: Poly; offset: Poly; extent: Poly; holds: Condition } {
  const {
    transfer,
    shape: { message, parts },
    activeWhen,
  } = site;
  if (parts?.kind === "turns") {
    const { each, count, first, stride } = parts;
    // Where a turn has no items, no rank has any.
    const operands = atomsOf(count).flatMap((atom) => (atom.kind === "operation" ? atom.operands : []));
    return { each, count, offset: first, extent: stride, holds: and(usedWhere(site), ...operands.map(positive)) };
  }
  const [item] = itemsOf(message.layout);
  const offset = parts?.kind === "displaced" && item ? inElements(parts.offset, item.element) : undefined;
  if (parts?.kind !== "displaced" || !offset || !item || !transfer.parts || writer.isWide(offset))
    throw new Unavailable("the offset of a part");
  const each = { index: parts.each.index, count: transfer.parts };
  return { each, count: ONE, offset, extent: item.element.size, holds: activeWhen ?? transfer.guard.at(-1) ?? TRUE };
}
