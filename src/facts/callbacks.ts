/** The program's functions that MPI may run inside its calls, or the C library at exit. */
import { cached, lazy } from "../collections.js";
import type { ExprOf, FunctionDef, Span, Unit } from "../ir/model.js";
import { mpiNames, roleAt, routineOf } from "../ir/routines.js";
import { calleeName, withoutCasts } from "../ir/types.js";
import { expressionsIn } from "../ir/walk.js";
import { valueCells } from "./pointers/cells.js";
import type { Flow } from "./pointers/flow.js";
import type { Program } from "./program.js";

export interface Callback {
  /** Undefined if it is not in the project. */
  readonly definition: FunctionDef | undefined;
  readonly span: Span;
  /** `attributes`: only in calls that copy or delete those. */
  readonly runsIn: "any call" | "attributes" | "exit";
  /** It is registered in text that other settings of these macros compile. */
  readonly macros?: readonly string[];
}

const AT_EXIT = ["atexit", "at_quick_exit"];
const registrars = lazy(() => [
  ...AT_EXIT,
  ...mpiNames(({ roles }) => roles.some((role) => role.startsWith("callback"))),
]);

function registeredBy(call: ExprOf<"call">, within: FunctionDef, flow: Flow): Callback[] {
  const row = routineOf(call);
  return call.arguments.flatMap((argument, position) => {
    const isAtExit = row !== undefined && AT_EXIT.includes(calleeName(call) ?? "");
    const role = row?.isMpi || isAtExit ? roleAt(row, position) : "";
    const plain = withoutCasts(argument);
    if (!role.startsWith("callback") || (plain.kind === "constant" && plain.name.startsWith("MPI_"))) return [];
    const callees = flow.functionsIn(valueCells(argument, within), within) ?? [undefined];
    const runsIn = isAtExit ? "exit" : role === "callback" ? "any call" : "attributes";
    return callees.map((definition) => ({ definition, span: argument.span, runsIn }));
  });
}

function registeredInOtherBuilds({ inactive }: Unit, registrar: string, program: Program): Callback[] {
  return inactive.flatMap(({ span, words, macros }) => {
    const open = program.unpinned(macros);
    return open.length > 0 && words.has(registrar)
      ? { definition: undefined, span, runsIn: AT_EXIT.includes(registrar) ? "exit" : "any call", macros: open }
      : [];
  });
}

const found = new WeakMap<Flow, readonly Callback[]>();

export function callbacksIn(flow: Flow): readonly Callback[] {
  return cached(found, flow, () => {
    const { program } = flow;
    const names = registrars().filter((name) => program.mentions([name]));
    const active = [...new Set(names.flatMap((name) => program.functionsMentioning(name)))].flatMap((within) =>
      expressionsIn(within.body).flatMap((expr) => (expr.kind === "call" ? registeredBy(expr, within, flow) : [])),
    );
    const hidden = names.flatMap((name) =>
      program.unitsMentioning(name).flatMap((unit) => registeredInOtherBuilds(unit, name, program)),
    );
    return [...active, ...hidden];
  });
}
