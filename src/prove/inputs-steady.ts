/** What the layout reads from memory is not changed behind its back, through another pointer to the same place. */
import { polysOf } from "../layout/ir.js";
import { allAtoms, ofAtom } from "../symbolic/poly.js";
import { block, type Proof } from "./context.js";
import { exposure } from "./data-untouched.js";
import { refusal } from "./reasons.js";

export function proveInputsSteady({ site, words }: Proof): void {
  const { trace, transfer, shape, moves } = site;
  const { addresses, others } = polysOf(shape.message.layout);
  const values = [
    shape.message.count,
    ...addresses,
    ...others,
    transfer.address,
    ...moves.flatMap(({ write }) => write.guard),
  ];
  const { to } = exposure(site);
  for (const atom of allAtoms(values)) {
    const store = atom.kind === "load" ? trace.memory.aliasedStore(atom, to, trace.bases) : undefined;
    if (store)
      return block(
        site,
        refusal("layout-changes", trace.events[store.order]?.span ?? transfer.span, words.number(ofAtom(atom))),
      );
  }
}
