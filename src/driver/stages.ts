/** The stages for one C function: trace, sites and layouts, proof obligations, and a trial of the new call. */
import type { Emitting } from "../lang/c/print/call.js";
import { completionsThroughRuntime } from "../lang/c/print/call.js";
import { wordingFor } from "../lang/c/print/context.js";
import { canReplaceLoop } from "../lang/c/print/loop.js";
import { planCall, Unplannable } from "../lang/c/print/plan.js";
import { doesOnly, leavesOf } from "../plan/doomed.js";
import { isEditable } from "../sites/editable.js";
import type { Flow } from "../facts/pointers/flow.js";
import { LimitError } from "../ir/limit.js";
import type { FunctionDef } from "../ir/model.js";
import type { SitesOf } from "../prove/buffer-elsewhere.js";
import { proveBufferUnread } from "../prove/buffer-unread.js";
import { block, type Proof, type ShapedSite } from "../prove/context.js";
import { proveDataUntouched } from "../prove/data-untouched.js";
import { proveInputsSteady } from "../prove/inputs-steady.js";
import { proveLayoutMatches } from "../prove/layout-matches.js";
import { refusal } from "../prove/reasons.js";
import { proveReceivedOnce } from "../prove/receive-once.js";
import { proveSameMessage } from "../prove/same-message.js";
import { proveSingleThread } from "../prove/single-thread.js";
import { proveTransfersApart } from "../prove/transfers-apart.js";
import { completionOf, requestOf } from "../facts/requests.js";
import { findSite } from "../layout/lift/lift.js";
import { findPerBlockPairs } from "../layout/lift/per-block.js";
import { haveSameCopies, isFixable, levelOf, type Move, type Site } from "../sites/site.js";
import { isWorthStaging } from "../prove/worth-staging.js";
import { TraceSites } from "../layout/lift/trace-sites.js";
import { ZERO } from "../symbolic/poly.js";
import { baseOf } from "../facts/trace/bases.js";
import { callChain, type Event, type Frame, type Transfer } from "../facts/trace/events.js";
import { traceFunction } from "../facts/trace/trace.js";

/** A refusal that rests on a macro may go once that is pinned, so it settles nothing. */
const isRefused = ({ obstacles }: Site): boolean => obstacles.some(({ level, macros }) => level === "none" && !macros);

const hasShape = (site: Site): site is ShapedSite => site.shape !== undefined;

function proofOf(site: ShapedSite, sites: TraceSites, emitting: Emitting): Proof {
  const canStage = emitting.target === "runtime" && completionsThroughRuntime(site) !== undefined;
  return { site, sites, words: wordingFor(site, emitting.textOf), canStage };
}

function withinLimits(site: Site, step: () => void): void {
  try {
    step();
  } catch (error) {
    if (!(error instanceof LimitError)) throw error;
    site.selfContained = false;
    block(site, refusal("too-complex", site.transfer.span, error.message));
  }
}

/** Finds a function's sites, and whether each one's message is its own. Other functions' proofs may ask for this much. */
export function lift(definition: FunctionDef, flow: Flow, emitting: Emitting): TraceSites {
  const trace = traceFunction(definition, flow);
  const sites: TraceSites = new TraceSites(trace, (transfer, moves) => {
    const site = findSite(trace, transfer, moves, wordingFor({ trace, transfer, moves }, emitting.textOf));
    if (site && trace.unstructured) {
      site.selfContained = false;
      block(site, refusal("control-flow", trace.unstructured));
    } else if (site && hasShape(site)) withinLimits(site, () => proveSameMessage(proofOf(site, sites, emitting)));
    return site;
  });
  return sites;
}

/** The transfer's site, if it can be seen whole from the trace's root, but not from the function that holds its call. */
export function rootSite(sites: TraceSites, transfer: Transfer): Site | undefined {
  const needsRoot = (moves: readonly Move[]): boolean => {
    const completion = completionOf(sites.trace, transfer);
    const frames = [
      transfer.call,
      transfer,
      ...moves.map(({ write }) => write),
      ...(completion ? [completion.call] : []),
    ].map(({ visit }) => callChain(visit.frame));
    const isAroundAll = (frame: Frame): boolean =>
      frame.caller !== undefined && frames.every((chain) => chain.includes(frame));
    return !frames[0]?.some(isAroundAll);
  };
  const candidates = sites.candidatesOf(transfer);
  const site = candidates.length > 0 && needsRoot(candidates) ? sites.of(transfer) : undefined;
  return site && needsRoot(site.moves) ? site : undefined;
}

/** Whether a persistent request outlasts the trace, in a program that starts requests where the trace does not go. */
function mayBeStartedElsewhere({ trace, transfer }: Site): boolean {
  if (!transfer.startedBy || !trace.memory.isReachable(baseOf(requestOf(transfer) ?? ZERO))) return false;
  const followed = trace.visits.filter(({ frame }) => isEditable(trace, frame)).map(({ frame }) => frame.definition);
  return ["MPI_Start", "MPI_Startall"]
    .flatMap((name) => trace.flow.program.functionsMentioning(name))
    .some((each) => !followed.includes(each));
}

function proveWritable({ site }: Proof, emitting: Emitting): void {
  const { trace, transfer } = site;
  if (transfer.mpi.reduces) return block(site, refusal("reduction", transfer.span, transfer.mpi.name));
  const starts = trace.transfers.filter(({ call, side }) => call === transfer.call && side === transfer.side);
  if (starts.length > 1 || mayBeStartedElsewhere(site))
    return block(site, refusal("cannot-edit", transfer.span, "a request that is started in several places"));
  try {
    if (levelOf(site.obstacles) !== "none") planCall([site], { ...emitting, trial: true }, () => false);
  } catch (error) {
    if (!(error instanceof Unplannable)) throw error;
    block(site, error.obstacle);
  }
}

/** The sites whose copies are in a statement that has to go for this one. */
function partnersOf(site: Site, sites: readonly Site[]): Site[] {
  if (site.replacesLoop) return site.twin ? [site.twin] : [];
  const own = leavesOf(site);
  return sites.filter(
    (other) =>
      other !== site &&
      other.trace === site.trace &&
      other.shape &&
      !other.replacesLoop &&
      leavesOf(other).some((leaf) => own.includes(leaf)),
  );
}

/** A statement that copies for several messages can only go if all of them are converted. */
export function shareFates(sites: readonly Site[]): void {
  for (let changed = true; changed;) {
    const before = sites.map(({ obstacles }) => levelOf(obstacles)).join();
    for (const site of sites.filter(isFixable)) {
      const partners = partnersOf(site, sites);
      const copies = new Set<Event>([site, ...partners].flatMap(({ moves }) => moves.map(({ write }) => write)));
      const stays = site.replacesLoop ? -1 : leavesOf(site).findIndex((leaf) => !leaf || !doesOnly(site, leaf, copies));
      const { span, visit } = site.moves[0]?.write ?? site.transfer;
      const isInHelper = visit.frame !== leavesOf(site)[stays]?.frame;
      if (stays >= 0)
        block(
          site,
          isInHelper
            ? refusal("shared-helper", span, visit.frame.definition.name)
            : refusal("cannot-edit", span, "this copy"),
        );
      for (const other of site.replacesLoop ? [] : (site.alternatives ?? []))
        if (!partners.some((each) => each.transfer === other && haveSameCopies(site, each)))
          block(site, refusal("partner-stays", other.span));
      for (const partner of partners) {
        if (!isFixable(partner)) block(site, refusal("partner-stays", partner.transfer.span));
        else for (const obstacle of partner.obstacles) block(site, obstacle);
      }
    }
    changed = before !== sites.map(({ obstacles }) => levelOf(obstacles)).join();
  }
}

/** Settles how safe each of `own` is. `sites` also has those that are another root's to convert. */
export function prove(sites: TraceSites, own: readonly Site[], sitesOf: SitesOf, emitting: Emitting): void {
  const proofs = own.filter(hasShape).map((site) => proofOf(site, sites, emitting));
  for (const proof of sites.trace.unstructured ? [] : proofs) {
    withinLimits(proof.site, () => {
      // The first refusal settles it.
      const obligations = [
        proveSingleThread,
        proveReceivedOnce,
        proveDataUntouched,
        proveInputsSteady,
        (each: Proof) => proveBufferUnread(each, sitesOf),
        (each: Proof) => proveWritable(each, emitting),
        proveLayoutMatches,
      ];
      for (const obligation of obligations) if (!isRefused(proof.site)) obligation(proof);
    });
  }
  shareFates(own);
  for (const proof of proofs) withinLimits(proof.site, () => proveTransfersApart(proof, own));
  shareFates(own);
  for (const proof of proofs) withinLimits(proof.site, () => considerStaging(proof, emitting));
  for (const site of own) site.strays = site.strays?.filter(({ write }) => sites.involving(write).length === 0);
}

/** Where the buffer has to stay, the loop alone may still be worth replacing. */
function considerStaging(proof: Proof, emitting: Emitting): void {
  const { site } = proof;
  if (levelOf(site.obstacles) !== "none" || !isWorthStaging(site)) return;
  const trial: ShapedSite = { ...site, obstacles: [], checks: [], assumptions: new Set(), replacesLoop: "staged" };
  proveReceivedOnce({ ...proof, site: trial, canStage: false });
  proveLayoutMatches({ ...proof, site: trial });
  if (trial.obstacles.length > 0 || !canReplaceLoop(trial, { ...emitting, target: "runtime" })) return;
  if (emitting.staged && emitting.target === "runtime") Object.assign(site, trial);
  else block(site, refusal("can-stage", site.moves[0]?.write.span ?? site.transfer.span));
}

/** Loops that send or receive one block at a time, and could do so in one transfer. */
export function perBlockSites(lifted: readonly TraceSites[], emitting: Emitting): Site[] {
  const pairs = findPerBlockPairs(lifted.map(({ trace }) => trace));
  for (const sites of lifted)
    for (const site of pairs.flat().filter(({ trace }) => trace === sites.trace))
      withinLimits(site, () => proveReceivedOnce({ ...proofOf(site, sites, emitting), canStage: false }));
  return pairs.filter((pair) => pair.every((site) => isFixable(site) && canReplaceLoop(site, emitting))).flat();
}
