/** The order of a loop's copies does not matter: none of them writes what the loop reads, or what another run of it writes. */
import { baseOf } from "../../facts/trace/bases.js";
import { type Access, ancestors } from "../../facts/trace/events.js";
import { forksAndJoins, involvesThreads, staysOnHost } from "../../ir/pragmas.js";
import { DIFFERENT_POINTERS, doubted, isBesideBuffer, isOtherKind, keepApart, type Obligation } from "../claim.js";
import { around, regionOf } from "../footprint.js";
import { renamed } from "../overlap/separate.js";
import { configuration, refusal } from "../reasons.js";
import { Argument, refuted } from "../verdict.js";

export const orderFree: Obligation = (claim) => {
  const { site, words } = claim;
  const { trace, transfer, moves, strays } = site;
  const { before, after } = transfer.visit;
  const events = trace.events.slice(before.order, after.order);
  const proof = new Argument();
  for (const event of events) if (event.kind === "opaque") proof.need(configuration(event.span, event.macros ?? []));
  const isForked = transfer.visit.statement.pragmas.some(forksAndJoins);
  const pragma = trace.annotated
    .filter((visit) => ancestors(visit).includes(transfer.visit))
    .flatMap(({ statement }) => statement.pragmas)
    .find((each) => involvesThreads(each) && !(isForked && staysOnHost(each)));
  if (pragma) return refuted(refusal("threads", pragma.span, pragma.text));
  const others = [
    ...events.filter((event): event is Access => event.kind === "read"),
    ...strays.map(({ write }) => write),
  ];
  for (const move of moves)
    for (const other of others) {
      const { write } = move;
      const [own, theirs] = [baseOf(write.address), baseOf(other.address)];
      if (
        isOtherKind(other, site) ||
        isBesideBuffer(other.member, other.type, { ...site, moves: [{ ...move, buffer: write }] })
      )
        continue;
      const relation = trace.bases.relate(own, theirs);
      const doubt = own && theirs && relation === "different" ? trace.bases.doubt(own, theirs) : undefined;
      if (doubt) proof.need(doubted(doubt, words.array(write.address), words.array(other.address)));
      if (relation === "different") proof.assume(DIFFERENT_POINTERS);
      else {
        const [a, b] = [
          around(write, regionOf(write), before.loops),
          renamed(around(other, regionOf(other), before.loops)),
        ];
        if (keepApart(claim, proof, a, b) !== "apart")
          return refuted(refusal("receive-overlaps", other.span, words.array(write.address), "visibly"));
      }
    }
  return proof.conclude();
};
