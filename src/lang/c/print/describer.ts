/** The words in which findings and explanations describe a layout. */
import type { Loop } from "../../../facts/trace/events.js";
import type { Describer } from "../../../layout/describe.js";
import type { Site } from "../../../layout/lift/site.js";
import type { Pictured } from "../../../layout/sample.js";
import { ofAtom } from "../../../symbolic/poly.js";
import { attempt } from "../../text/code.js";
import { spellerAtCall } from "./context.js";
import { arrayName } from "./places.js";
import type { Speller } from "./speller.js";

/** `around` are the loops whose counters have names where the layout is used. */
export function describerOf(
  speller: Speller,
  around: readonly Loop[],
): Describer & Pick<Pictured, "arrayName" | "nameOf"> {
  return {
    number: (value) => attempt(() => speller.code(value).text) ?? "?",
    condition: (condition) => attempt(() => speller.conditionCode(condition).text) ?? "?",
    address: (at) => attempt(() => speller.pointer(at).text) ?? "?",
    bind: (index, name) => speller.bind(index, name),
    arrayName: (address) => arrayName(speller, address),
    nameOf: (atom) => {
      const text = attempt(() => speller.code(ofAtom(atom)).text) ?? "";
      const isOwn =
        atom.kind === "index"
          ? speller.holders.holding(atom) !== undefined
          : [...atom.indices].every((key) => around.some(({ index }) => index.key === key));
      return isOwn && /^[A-Za-z_][\w.>[\]-]*$/.test(text) ? text : undefined;
    },
  };
}

export const describerAtCall = (site: Site): ReturnType<typeof describerOf> =>
  describerOf(spellerAtCall([site], { loose: true }), site.transfer.loops);
