/** No function that MPI or `exit` may call back touches the data, the buffer or the layout's inputs while that would show. */
import { callbacksIn } from "../../facts/callbacks.js";
import { summaryOf } from "../../facts/summary.js";
import { baseOf } from "../../facts/trace/bases.js";
import { mayExit, routinesIn } from "../../facts/trace/events.js";
import { typesMayMeet } from "../../facts/trace/memory.js";
import { addressOfRoot } from "../../facts/trace/summarised.js";
import { operand } from "../../symbolic/atom.js";
import { atomic } from "../../symbolic/poly.js";
import type { Obligation } from "../claim.js";
import { exposure } from "../exposure.js";
import { missingFact, refusal } from "../reasons.js";
import { Argument, PROVED, refuted } from "../verdict.js";
import { holding } from "./buffer-kept.js";
import { inputsOf } from "./inputs-steady.js";

export const callbacksQuiet: Obligation = ({ site, form, words }) => {
  const { trace, transfer, shape } = site;
  const { flow, bases, memory } = trace;
  const callbacks = callbacksIn(flow);
  if (callbacks.length === 0) return PROVED;
  const window = exposure(site, form);
  const [held, inputs] = [holding(site), inputsOf(site, form)];
  const watched = [
    ...shape.regions.map(({ address }) => ({ address, ...window, mindsReads: !site.sends, type: undefined })),
    { address: transfer.address, ...held, mindsReads: false, type: undefined },
    ...inputs.map(({ load, until }) => ({
      address: operand(load, 0),
      from: load.version,
      to: until,
      mindsReads: false,
      type: load.type,
    })),
  ];
  const proof = new Argument();
  for (const { address, from, to, mindsReads, type } of watched) {
    const base = baseOf(address);
    // A call comes just before its transfers.
    const events = [transfer.call, ...trace.events.slice(from, to + 1)];
    const calls = events.flatMap(routinesIn);
    for (const { definition, span, runsIn, macros } of callbacks) {
      if (runsIn === "attributes" && !calls.some(({ attributes }) => attributes)) continue;
      if (runsIn === "exit" && !(mindsReads && events.some(mayExit))) continue;
      const name = definition ? `${definition.name}()` : "this function";
      const summary = definition && summaryOf(definition, flow);
      const isVague = !summary || summary.isPartial || summary.runsUnknownCode || summary.macros.size > 0;
      if (isVague && memory.isReachable(base))
        proof.need({ ...missingFact("callback", span, name, words.array(address)), macros });
      for (const { root, writes, expr, type: touched } of summary?.effects ?? []) {
        if ((!writes && !mindsReads) || (type && !typesMayMeet(touched, type))) continue;
        const parameter = root.kind === "parameter" ? definition?.parameters[root.position] : undefined;
        const at = parameter
          ? atomic({ kind: "unknown", id: parameter.id, type: parameter.type, variable: parameter })
          : addressOfRoot(root, []);
        const theirs = at && baseOf(at);
        if (definition) flow.include(definition);
        if (!base || !theirs || bases.relate(base, theirs) !== "different")
          return refuted(refusal("callback", expr.span, name, words.array(address), "visibly"));
        if (memory.isReachable(base) && bases.doubt(base, theirs, true))
          proof.need(missingFact("callback", expr.span, name, words.array(address)));
      }
    }
  }
  return proof.conclude();
};
