/** A send and a receive that are pending together do not meet once both use the user's data. */
import { endsOf, isFixable, levelOf, type Site } from "../sites/site.js";
import { block, keepApart, type Proof, type ShapedSite } from "./context.js";
import { exposure, isStageable } from "./data-untouched.js";
import { around } from "./footprint.js";
import { missingFact, refusal } from "./reasons.js";

/** Whether staging both, from the receive's check on, reads the source before the target is written. */
function stagingKeepsOrder(send: ShapedSite, receive: ShapedSite): boolean {
  const [sent, received] = [send.completion, receive.completion];
  if (
    !sent ||
    !received ||
    ![send, receive].every((site) => isStageable(site) && site.transfer.loops.length <= exposure(site).fixed.length)
  )
    return false;
  const packsFirst = endsOf(send.moves).last.order < endsOf(receive.moves).first.order;
  return (
    packsFirst &&
    send.transfer.order <= received.order &&
    (sent.order <= received.order || send.transfer.order > receive.transfer.order)
  );
}

/** Where they conflict the receive gives way, unless only the send is unsafe. */
export function proveTransfersApart(proof: Proof, converted: readonly Site[]): void {
  const { site: receive, words } = proof;
  if (receive.sends || !isFixable(receive)) return;
  const mine = exposure(receive);
  for (const send of converted.filter((each) => each.sends).filter(isFixable)) {
    const theirs = exposure(send);
    if (theirs.to < mine.from || mine.to < theirs.from) continue;
    const fixed = mine.fixed.filter((loop) => theirs.fixed.includes(loop));
    const yielding = levelOf(send.obstacles) === "unsafe" && levelOf(receive.obstacles) === "safe" ? send : receive;
    const other = yielding === send ? receive : send;
    for (const target of receive.shape.regions) {
      for (const source of send.shape.regions) {
        const how = { against: send, alwaysStages: stagingKeepsOrder(send, receive) };
        const verdict = keepApart(proof, target, around(send.transfer, source, fixed), how);
        const [{ span }, data] = [other.transfer, words.array(target.address)];
        if (verdict !== "apart")
          block(
            yielding,
            verdict === "meet"
              ? refusal("transfers-overlap", span, data, "visibly")
              : missingFact("transfers-overlap", span, data),
          );
      }
    }
  }
}
