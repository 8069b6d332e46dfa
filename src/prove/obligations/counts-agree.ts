/** In a broadcast on plain MPI, the root and the other ranks still pass the same count. */
import type { Site } from "../../layout/lift/site.js";
import type { Obligation } from "../claim.js";
import { missingFact } from "../reasons.js";
import { needs, PROVED } from "../verdict.js";

export const countsAgree: Obligation = ({ site, sites, abilities }) => {
  const { trace, transfer } = site;
  const isDerived = (each: Site | undefined): boolean => (each?.shape?.message.layout.kind ?? "element") !== "element";
  if (transfer.mpi.roles[0] !== "shared" || !isDerived(site) || (abilities.hasRuntime && transfer.mpi.runtime))
    return PROVED;
  const other = trace.transfers.find((each) => each.call === transfer.call && each !== transfer);
  return other && isDerived(sites.of(other)) ? PROVED : needs(missingFact("broadcast-count", transfer.span));
};
