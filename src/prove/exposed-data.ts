/** MPI can also reach data through an address that it was given earlier: in a window, or inside a datatype. */
import { calleeName } from "../ir/types.js";
import { baseOf } from "../facts/trace/bases.js";
import { argument, type Event } from "../facts/trace/events.js";
import { block, type Proof } from "./context.js";
import { missingFact } from "./reasons.js";

const WINDOW_MAKERS = ["MPI_Win_create", "MPI_Win_attach", "MPI_Win_allocate", "MPI_Win_allocate_shared"];
const ADDRESS_TAKERS = ["MPI_Get_address", "MPI_Address"];

function checkGivenTo({ site, words }: Proof, calls: readonly string[], event: Event, who: string): void {
  const { flow, bases } = site.trace;
  const users = calls.flatMap((name) => flow.program.functionsMentioning(name));
  if (users.length === 0) return;
  for (const each of users) flow.include(each);
  for (const { address } of site.shape.regions) {
    const base = baseOf(address);
    const uses = (base ? bases.cellsOf(base) : [])
      .flatMap((cell) => flow.aliases(cell))
      .flatMap((cell) => flow.usesOf(cell));
    if (uses.some(({ kind, call }) => kind === "exposed" && call && calls.includes(calleeName(call) ?? "")))
      block(
        site,
        missingFact("opaque-call", event.span, who, site.sends ? "write" : "read or write", words.array(address)),
      );
  }
}

/** `events` are those that run while the data is in flight. */
export function checkExposedData(proof: Proof, events: readonly Event[]): void {
  const { transfer, completion } = proof.site;
  // A peer's access needs a synchronisation before it and one after, of which the site's own call can be one.
  const synchronises = events.find(
    (event) =>
      event.kind === "call" && event !== transfer.call && event !== completion?.call && event.name.startsWith("MPI_"),
  );
  if (synchronises) checkGivenTo(proof, WINDOW_MAKERS, synchronises, "a peer's one-sided call");
  // What a get delivers early, another get may read from this rank's window.
  if (!proof.site.sends && argument(transfer.call, "window"))
    checkGivenTo(proof, WINDOW_MAKERS, transfer, "another one-sided call");
  const typed = events.find((event) => event.kind === "transfer" && !event.element && event.call !== transfer.call);
  if (typed) checkGivenTo(proof, ADDRESS_TAKERS, typed, "this call's datatype");
}
