/** What has to be proved for each form of fix. A form is offered only when every obligation on its list has answered. */
import { LimitError, withBudget } from "../ir/limit.js";
import type { Site } from "../layout/lift/site.js";
import { conjuncts, and } from "../symbolic/build.js";
import type { Claim, Obligation } from "./claim.js";
import { bufferKept } from "./obligations/buffer-kept.js";
import { bufferPrivate } from "./obligations/buffer-private.js";
import { bufferUnread } from "./obligations/buffer-unread.js";
import { callbacksQuiet } from "./obligations/callbacks-quiet.js";
import { completed } from "./obligations/completed.js";
import { countsAgree } from "./obligations/counts-agree.js";
import { dataUnlent } from "./obligations/data-unlent.js";
import { dataUntouched } from "./obligations/data-untouched.js";
import { exactCopy } from "./obligations/exact-copy.js";
import { hostMemory } from "./obligations/host-memory.js";
import { inputsSteady } from "./obligations/inputs-steady.js";
import { messageFills } from "./obligations/message-fills.js";
import { mpiAtHand } from "./obligations/mpi-at-hand.js";
import { oneGroup } from "./obligations/one-group.js";
import { orderFree } from "./obligations/order-free.js";
import { pointersFollowed } from "./obligations/pointers-followed.js";
import { receivedOnce } from "./obligations/received-once.js";
import { runsTogether } from "./obligations/runs-together.js";
import { sameCollective } from "./obligations/same-collective.js";
import { singleThread } from "./obligations/single-thread.js";
import { transfersApart } from "./obligations/transfers-apart.js";
import { peerAgrees, takesDatatype, writable } from "./obligations/writable.js";
import { isKeptByLiterals } from "./overlap/declared-rows.js";
import { type Obstacle, refusal } from "./reasons.js";
import {
  type Check,
  type Form,
  type Grounds,
  lowered,
  NO_GROUNDS,
  refuted,
  type Ruling,
  type Verdict,
} from "./verdict.js";

/** The cheap ones and those that fail most often come first, since the first refusal settles it. */
const WITHOUT_BUFFER = {
  exactCopy,
  bufferKept,
  completed,
  runsTogether,
  messageFills,
  takesDatatype,
  oneGroup,
  sameCollective,
  countsAgree,
  singleThread,
  receivedOnce,
  dataUntouched,
  transfersApart,
  dataUnlent,
  inputsSteady,
  bufferUnread,
  bufferPrivate,
  writable,
  callbacksQuiet,
  pointersFollowed,
  hostMemory,
};

export const OBLIGATIONS: Readonly<Record<Form, Readonly<Record<string, Obligation>>>> = {
  direct: WITHOUT_BUFFER,
  buffered: WITHOUT_BUFFER,
  staged: { exactCopy, mpiAtHand, orderFree, receivedOnce, writable, hostMemory },
  merged: { peerAgrees, receivedOnce, writable },
};

/** These may read the whole project. After a refusal that rests on macros, they wait until those are pinned. */
const COSTLY: ReadonlySet<Obligation> = new Set([pointersFollowed, hostMemory]);

const BUDGET = 60_000;

function ask(name: string, obligation: Obligation, claim: Claim, grounds: Grounds): Verdict {
  const { span } = claim.site.transfer;
  const verdict: Verdict | LimitError | undefined = withBudget("this proof", BUDGET, () => obligation(claim, grounds));
  if (verdict instanceof LimitError) return refuted(refusal("too-complex", span, verdict.message));
  const isAnswer =
    verdict?.kind === "proved" ||
    verdict?.kind === "refuted" ||
    (verdict?.kind === "needs" && verdict.facts.length > 0);
  return isAnswer ? verdict : refuted(refusal("internal-error", span, `${name} gave no answer`));
}

function stillNeeded(check: Check, { trace, facts }: Site): Check[] {
  const open = conjuncts(check.condition).filter((test) => !isKeptByLiterals(test, trace, facts));
  return open.length === conjuncts(check.condition).length
    ? [check]
    : open.length > 0
      ? [{ ...check, condition: and(...open) }]
      : [];
}

export function tryForm(claim: Claim): Ruling {
  const { site, form } = claim;
  const obligations = Object.entries(OBLIGATIONS[form]);
  const obstacles: Obstacle[] = [];
  let [grounds, proved, answered] = [NO_GROUNDS, 0, 0];
  for (const [name, obligation] of obligations) {
    if (COSTLY.has(obligation) && obstacles.some(({ level }) => level === "none")) break;
    const verdict = ask(name, obligation, claim, grounds);
    if (verdict.kind === "refuted") {
      obstacles.push(verdict.where);
      // A refusal that rests on a macro may go once that is pinned, and the rest may name more such macros.
      if (verdict.where.macros?.length) continue;
      break;
    }
    answered++;
    if (verdict.kind === "proved") proved++;
    else obstacles.push(...verdict.facts);
    grounds = {
      checks: [...grounds.checks, ...verdict.grounds.checks.flatMap((check) => stillNeeded(check, site))],
      assumptions: [...new Set([...grounds.assumptions, ...verdict.grounds.assumptions])],
      alternatives: [...grounds.alternatives, ...verdict.grounds.alternatives],
    };
  }
  const level = answered === 0 || answered < obligations.length ? "none" : proved === answered ? "safe" : "unsafe";
  return lowered(
    { ...grounds, site, form, level, obstacles: [], blurred: obstacles.flatMap(({ blurred }) => blurred ?? []) },
    obstacles,
  );
}
