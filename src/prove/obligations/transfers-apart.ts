/** A send and a receive that are pending together do not meet once both use the user's data. */
import type { Site } from "../../layout/lift/site.js";
import { regionsOf } from "../../layout/regions.js";
import { endsOf } from "../../sites/pairing.js";
import { keepApart, type Obligation } from "../claim.js";
import { exposure, isStageable } from "../exposure.js";
import { around, type Stretch } from "../footprint.js";
import { missingFact, refusal } from "../reasons.js";
import { Argument, type Fix, refuted } from "../verdict.js";

/** Whether staging both, from the receive's check on, reads the source before the target is written. */
function stagingKeepsOrder(send: Site, receive: Site): boolean {
  const [sent, received] = [send.completion, receive.completion];
  const isPostedOnce = (site: Site): boolean =>
    isStageable(site) && site.transfer.loops.length <= exposure(site, "direct").fixed.length;
  if (!sent || !received || ![send, receive].every(isPostedOnce)) return false;
  const packsFirst = endsOf(send.moves).last.order < endsOf(receive.moves).first.order;
  return (
    packsFirst &&
    send.transfer.order <= received.order &&
    (sent.order <= received.order || send.transfer.order > receive.transfer.order)
  );
}

export function isPendingWith(site: Site, { from, to }: Stretch, other: Fix): boolean {
  if (other.site.sends === site.sends) return false;
  const theirs = exposure(other.site, other.form);
  return theirs.from <= to && from <= theirs.to;
}

/** Whether part of a message stays in a buffer that its call both sends and receives, as `MPI_Sendrecv_replace` does. */
export const staysInSharedBuffer = ({ transfer, shape }: Site): boolean =>
  transfer.mpi.roles[0] === "both" &&
  shape !== undefined &&
  regionsOf(shape.message).some(({ element }) => element.inBuffer);

export const transfersApart: Obligation = (claim) => {
  const { site, form, settled, words } = claim;
  if (site.sends && form === "direct" && staysInSharedBuffer(site))
    return refuted(refusal("transfers-overlap", site.transfer.span, words.buffer, "visibly"));
  const mine = exposure(site, form);
  const proof = new Argument();
  for (const fix of settled.filter((each) => isPendingWith(site, mine, each))) {
    const { site: other } = fix;
    const fixed = mine.fixed.filter((loop) => exposure(other, fix.form).fixed.includes(loop));
    const how = {
      against: fix.isForeign ? undefined : other,
      alwaysStages: !site.sends && stagingKeepsOrder(other, site),
    };
    for (const own of site.shape.regions)
      for (const theirs of other.shape.regions) {
        const verdict = keepApart(claim, proof, own, around(other.transfer, theirs, fixed), how);
        if (verdict === "meet")
          return refuted(refusal("transfers-overlap", other.transfer.span, words.array(own.address), "visibly"));
        if (verdict !== "apart")
          proof.need(missingFact("transfers-overlap", other.transfer.span, words.array(own.address)));
      }
  }
  return proof.conclude();
};
