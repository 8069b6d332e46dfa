/** What the site reads from memory is not changed behind its back, through another pointer to the same place. */
import { baseOf } from "../../facts/trace/bases.js";
import { polysOf } from "../../layout/ir.js";
import type { ShapedSite } from "../../layout/lift/site.js";
import { type AtomOf, operand } from "../../symbolic/atom.js";
import { allAtoms, ofAtom, ZERO } from "../../symbolic/poly.js";
import { blamed, doubted, type Obligation } from "../claim.js";
import { exposure } from "../exposure.js";
import { refusal } from "../reasons.js";
import { Argument, refuted } from "../verdict.js";

/** The reads of memory that the site's addresses, counts and conditions rest on, each with the last event that matters. */
export function inputsOf(
  { trace, transfer, shape, moves }: ShapedSite,
  until: number,
): { load: AtomOf<"load">; until: number }[] {
  const { addresses, others } = polysOf(shape.message.layout);
  const values = [
    shape.message.count,
    ...addresses,
    ...others,
    transfer.address,
    transfer.count ?? ZERO,
    ...transfer.guard,
  ];
  const atoms = allAtoms([...values, ...moves.flatMap(({ write, buffer }) => [...write.guard, buffer.address])]);
  const bases = new Set([...addresses, transfer.address].map((address) => baseOf(address)?.key));
  const pointers = trace.memory.forwarded.filter(
    ({ value, order }) => order <= until && baseOf(value) && bases.has(baseOf(value)?.key),
  );
  return [
    ...atoms.map((load) => ({ load, until })),
    ...pointers.map(({ load, order }) => ({ load, until: order - 1 })),
  ].filter((input): input is { load: AtomOf<"load">; until: number } => input.load.kind === "load");
}

export const inputsSteady: Obligation = ({ site, form, words }) => {
  const { events, memory, bases } = site.trace;
  const proof = new Argument();
  for (const { load, until } of inputsOf(site, exposure(site, form).to)) {
    const own = baseOf(operand(load, 0));
    for (const { base, order } of memory.passedOver(load, until)) {
      const event = events[order] ?? site.transfer;
      if (!own || !base || bases.relate(base, own) !== "different")
        return refuted(blamed(event, refusal("layout-changes", event.span, words.number(ofAtom(load)))));
      const doubt = bases.doubt(base, own);
      if (doubt) proof.need(doubted(doubt, words.array(ofAtom(base)), words.array(operand(load, 0))));
    }
  }
  return proof.conclude();
};
