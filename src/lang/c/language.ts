/** C as the pipeline sees it. */
import { cached } from "../../collections.js";
import { applyEdits } from "../../files/text.js";
import type { Language } from "../../plan/language.js";
import { whyNotComposed } from "../../plan/plan.js";
import type { Wording } from "../../prove/wording.js";
import type { Pairing } from "../../sites/pairing.js";
import { CComposer, type PlacedCall } from "./print/composer.js";
import { wordingFor } from "./print/context.js";
import type { Emitting } from "./print/emitting.js";
import type { NewLoop } from "./print/loop.js";
import { printPlans } from "./print/print.js";
import type { CFrontEnd } from "./read/index.js";

export function cLanguage(frontEnd: CFrontEnd, emitting: Emitting): Language<PlacedCall, NewLoop> {
  const wordings = new WeakMap<Pairing, Wording>();
  return {
    hasRuntime: emitting.target === "runtime",
    wordingFor: (site) => cached(wordings, site, () => wordingFor(site, emitting.textOf)),
    whyNotWritable: (fix) =>
      whyNotComposed(
        fix,
        new CComposer({ ...emitting, trial: true, target: fix.form === "staged" ? "runtime" : emitting.target }),
      ),
    composer: () => new CComposer(emitting),
    print: (builds) => printPlans(builds, emitting.read, (file, pins) => frontEnd.load(file, pins)),
    reread: (unit, edits) =>
      frontEnd.reread(
        unit,
        applyEdits(
          emitting.read(unit.file),
          edits.filter(({ file }) => file === unit.file),
        ),
      ),
  };
}
