/** Declares, in front of a call, the values that its arguments need and that no variable holds. */
import { cached } from "../../../collections.js";
import type { Site } from "../../../layout/lift/site.js";
import { type AtomOf, operand } from "../../../symbolic/atom.js";
import { type Code, Unavailable, word } from "../../text/code.js";
import { spellerAtCall } from "./context.js";
import { Writer } from "./writer.js";

const GRAPH_MAKERS = ["MPI_Graph_create", "MPI_Dist_graph_create", "MPI_Dist_graph_create_adjacent"];

export class Preamble {
  readonly lines: string[] = [];
  private readonly names = new Map<string, string>();

  constructor(
    private readonly sites: readonly Site[],
    private readonly fresh: (wanted: string) => string,
  ) {}

  groupValue(what: string, comm: Code): string {
    return cached(this.names, what + comm.text, () => {
      const program = this.sites[0]?.trace.flow.program;
      if (
        what === "neighbours" &&
        (program?.mentions(GRAPH_MAKERS) !== false || !program.mentions(["MPI_Cart_create"]))
      )
        throw new Unavailable("the number of neighbours");
      const name = this.fresh(`comm_${what}`);
      const query =
        what === "neighbours"
          ? [`MPI_Cartdim_get(${comm.text}, &${name});`, `${name} *= 2;`]
          : [`MPI_Comm_${what}(${comm.text}, &${name});`];
      this.lines.push(`int ${name};`, ...query);
      return name;
    });
  }

  /** `user` writes the code that reads the total. */
  total(sum: AtomOf<"sum">, user: Writer): Code {
    const text = cached(this.names, sum.key, () => {
      const name = this.fresh("copied");
      const adder = new Writer({ ...user.setting, speller: spellerAtCall(this.sites) });
      adder.line(`int ${name} = 0;`);
      adder.loop({ index: sum.binder, count: operand(sum, 1) }, () =>
        adder.line(`${name} += ${adder.number(operand(sum, 0))};`),
      );
      this.lines.push(...adder.before);
      user.speller.reads.push(...adder.speller.reads);
      return name;
    });
    return word(text, [{ text, isPointer: false, varies: false }]);
  }
}
