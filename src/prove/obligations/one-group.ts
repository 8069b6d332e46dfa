/** Where a collective's layout goes by the root or the number of ranks, its communicator has one group. */
import { lazy } from "../../collections.js";
import { valueCells } from "../../facts/pointers/cells.js";
import { argument } from "../../facts/trace/events.js";
import { isMpiConstant, rankIn, sizeOfGroup } from "../../facts/trace/transfers.js";
import { mpiNames } from "../../ir/routines.js";
import { allAtoms, atomsOf } from "../../symbolic/poly.js";
import type { Obligation } from "../claim.js";
import { missingFact } from "../reasons.js";
import { needs, PROVED } from "../verdict.js";

const SIGNS = lazy(() => [
  ...mpiNames(({ intercommunicator }) => intercommunicator),
  "MPI_ROOT",
  "MPI_Comm_remote_size",
]);

export const oneGroup: Obligation = ({ site, words }) => {
  const { trace, transfer, moves } = site;
  const { call, side, mpi } = transfer;
  const comm = argument(call, "comm");
  if (!comm || mpi.neighbours || (!side.perPeer && side.activeAt === "all")) return PROVED;
  if (["MPI_COMM_WORLD", "MPI_COMM_SELF"].some((name) => isMpiConstant(comm, name))) return PROVED;
  const { flow } = trace;
  const position = mpi.roles.indexOf("comm");
  const written = call.expr.arguments[position];
  const ends = written ? flow.ends(valueCells(written, call.visit.frame.definition)) : [];
  const isPredefined = ends.length > 0 && ends.every(({ kind }) => kind === "constant");
  // Code that goes by its own rank or the group's size here was not written for two groups.
  const own = new Set([rankIn(comm), sizeOfGroup(comm)].flatMap(atomsOf).map(({ key }) => key));
  const values = [
    ...call.guard,
    ...moves.flatMap(({ write, loops }) => [...write.guard, ...loops.flatMap(({ count }) => count ?? [])]),
  ];
  const goesByGroup = site.rootCheck !== undefined || allAtoms(values).some(({ key }) => own.has(key));
  const mayHaveTwo =
    flow.program.mentions(SIGNS()) || (!goesByGroup && !side.perPeer && ends.some((end) => flow.isSetOutside(end)));
  return !isPredefined && mayHaveTwo
    ? needs(missingFact("intercommunicator", transfer.span, words.argument(position)))
    : PROVED;
};
