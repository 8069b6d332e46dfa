/** A statement that copies for several messages can only go if all of them are converted. */
import { append } from "../collections.js";
import type { Event } from "../facts/trace/events.js";
import type { Stmt } from "../ir/model.js";
import { haveSameCopies } from "../sites/pairing.js";
import { doesOnly, leavesOf } from "../sites/removable.js";
import { staysInSharedBuffer } from "./obligations/transfers-apart.js";
import { type Obstacle, refusal } from "./reasons.js";
import { type Fix, isFix, lowered, type Ruling } from "./verdict.js";

function whyItStays({ site, alternatives }: Fix, partners: readonly Ruling[]): Obstacle[] {
  const copies = new Set<Event>(
    [site, ...partners.map((each) => each.site)].flatMap(({ moves }) => moves.map(({ write }) => write)),
  );
  const leaves = leavesOf(site);
  const stays = leaves.findIndex((leaf) => !leaf || !doesOnly(site, leaf, copies));
  const { span, visit } = site.moves[0]?.write ?? site.transfer;
  const isInHelper = visit.frame !== leaves[stays]?.frame;
  const own = isInHelper
    ? refusal("shared-helper", span, visit.frame.definition.name)
    : refusal("cannot-edit", span, "this copy");
  const unmatched = alternatives.filter(
    (other) => !partners.some((each) => each.site.transfer === other && haveSameCopies(site, each.site)),
  );
  return [...(stays < 0 ? [] : [own]), ...unmatched.map((other) => refusal("partner-stays", other.span))];
}

/** What a partner's ruling means for a fix that goes with it. */
export const inheritedFrom = (partner: Ruling): readonly Obstacle[] =>
  isFix(partner) ? partner.obstacles : [refusal("partner-stays", partner.site.transfer.span)];

/** A receive can only go on writing to the buffer of its own call's send if that send no longer reads it. */
function besideItsSend(ruling: Ruling, all: readonly Ruling[]): readonly Obstacle[] {
  const { site } = ruling;
  if (site.sends || !staysInSharedBuffer(site)) return [];
  const send = all.find((each) => each.site.sends && each.site.transfer.call === site.transfer.call);
  return send ? inheritedFrom(send) : [refusal("partner-stays", site.transfer.span)];
}

export function shareFates(rulings: readonly Ruling[]): Ruling[] {
  const owners = new Map<Stmt | undefined, number[]>();
  const leaves = rulings.map(({ site }) => (site.shape ? leavesOf(site).map((leaf) => leaf?.statement) : []));
  for (const [position, own] of leaves.entries()) for (const leaf of own) append(owners, leaf, position);
  const partners = leaves.map((own, position) =>
    [...new Set(own.flatMap((leaf) => owners.get(leaf) ?? []))].filter((each) => each !== position),
  );
  const among = (all: readonly Ruling[], position: number): Ruling[] =>
    (partners[position] ?? []).flatMap((each) => all[each] ?? []);
  let current = rulings.map((each, position) =>
    isFix(each) ? lowered(each, whyItStays(each, among(rulings, position))) : each,
  );
  for (;;) {
    const before = current;
    current = before.map((each, position) =>
      isFix(each)
        ? lowered(each, [...among(before, position).flatMap(inheritedFrom), ...besideItsSend(each, before)])
        : each,
    );
    if (current.every((each, position) => each === before[position])) return current;
  }
}
