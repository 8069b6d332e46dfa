/**
 * Keeps variables as names while a layout is built and simplified. With `int width = 1`, or a helper whose one caller
 * passes 1, the layout must still be right once someone changes that value.
 */
import { baseOf } from "../../facts/trace/bases.js";
import { callChain } from "../../facts/trace/events.js";
import { INT } from "../../ir/types.js";
import type { Move, Pairing } from "../../sites/pairing.js";
import { type Atom, makeAtom, operand } from "../../symbolic/atom.js";
import { rewriter } from "../../symbolic/build.js";
import { Facts } from "../../symbolic/facts.js";
import { expand } from "../../symbolic/forms.js";
import { atomic, atomsOf, ofAtom, type Poly } from "../../symbolic/poly.js";
import { arrange, type Arrangement, type Filler, type Range } from "../arrange.js";
import type { Copy } from "../copy.js";
import { type Layout, mapEntries, mapPolys, type Message } from "../ir.js";
import { optimise } from "../optimise.js";
import type { PassContext } from "../passes/pass.js";

export class Names {
  private readonly originals = new Map<string, Poly>();
  readonly seal: (poly: Poly) => Poly;
  readonly unseal: (poly: Poly) => Poly;

  constructor({ transfer, moves }: Pairing) {
    const { frame } = transfer.call.visit;
    const holdsAll = moves.every(({ write }) => callChain(write.visit.frame).includes(frame));
    const parameters = frame.caller && holdsAll ? frame.definition.parameters : [];
    this.seal = keepingNames((atom) => {
      const value = atom.kind === "named" ? operand(atom, 0) : atom.kind === "load" ? atom.stored : undefined;
      const isPassed = atom.kind === "named" && parameters.includes(atom.variable);
      if (!value || (atomsOf(value).length > 0 && (!isPassed || atom.indices.size > 0))) return undefined;
      const [name, type] = atom.kind === "named" ? [atom.variable.id, atom.variable.type] : [atom.key, INT];
      const sealed = makeAtom({ kind: "constant", name, type, usual: expand(ofAtom(atom)) });
      this.originals.set(sealed.key, ofAtom(atom));
      return ofAtom(sealed);
    });
    this.unseal = keepingNames(({ key }) => this.originals.get(key));
  }

  factsFor(facts: Facts): Facts {
    return Facts.none.with(...facts.conditions.map(this.seal));
  }

  /** Goes by the values only where the buffer's positions make no sense without them. */
  arrange(copies: readonly Copy<Move>[], length: Poly | undefined, facts: Facts, filler: Filler): Arrangement<Move> {
    const { seal, unseal } = this;
    const sealed = copies.map((copy) => ({
      ...copy,
      position: seal(copy.position),
      address: seal(copy.address),
      size: seal(copy.size),
      loops: copy.loops.map(({ index, count }) => ({ index, count: seal(count) })),
      guard: copy.guard.map(seal),
    }));
    const byValue = (): Arrangement<Move> => arrange(copies, length, facts, filler);
    if (this.originals.size === 0) return byValue();
    const found = arrange(sealed, length && seal(length), this.factsFor(facts), (at, size) =>
      filler(unseal(at), unseal(size)),
    );
    const other = found.used.length < copies.length || found.gaps.length > 0 ? byValue() : undefined;
    if (other && (other.used.length - found.used.length || found.gaps.length - other.gaps.length) > 0) return other;
    const range = ({ position, size }: Range): Range => ({ position: unseal(position), size: unseal(size) });
    return {
      entries: mapEntries(found.entries, { address: unseal, other: unseal }),
      size: unseal(found.size),
      used: found.used,
      filled: found.filled.map(range),
      gaps: found.gaps.map((gap) => ({ ...gap, ...range(gap), when: gap.when.map(unseal) })),
      needs: found.needs.map(unseal),
    };
  }

  optimise(built: Layout, facts: Facts): Message {
    const { seal, unseal } = this;
    if (this.originals.size === 0) return optimise(built, passContext(facts));
    const { count, layout } = optimise(
      mapPolys(built, { address: seal, other: seal }),
      passContext(this.factsFor(facts)),
    );
    return { count: unseal(count), layout: mapPolys(layout, { address: unseal, other: unseal }) };
  }
}

/** A rewrite that leaves reads of memory alone, and other names in place around their new definitions. */
function keepingNames(replace: (atom: Atom) => Poly | undefined): (poly: Poly) => Poly {
  return rewriter((atom, inner) => {
    if (atom.kind === "load") return replace(atom) ?? "keep";
    if (atom.kind === "unknown" || atom.kind === "allocation") return "keep";
    return replace(atom) ?? (atom.kind === "named" ? atomic(atom, atom.operands.map(inner)) : undefined);
  });
}

export const passContext = (facts: Facts): PassContext => ({
  facts,
  objectOf: (address) => {
    const base = baseOf(address);
    return base && ofAtom(base);
  },
});
