/** Puts a grid, two copies, the calls between them and perhaps a hazard together into one C function. */
import { Choices } from "../ts/choices.js";
import { type Change, chooseNamedRegions, chooseSpacedGrid, Constants } from "./constants.js";
import { chooseGrid } from "./grids.js";
import { type Draft, type HazardName, HAZARDS } from "./hazards.js";
import { block, chooseRegions, type Copy, countOf, lastCounterOf, spellCopy } from "./loops.js";

export interface Program {
  /** Defines `exchange_@`. Every name at file scope ends in `_@`, so that many programs can share a file. */
  readonly text: string;
  readonly hazard: HazardName | undefined;
  readonly choices: readonly number[];
  readonly changes?: readonly Change[];
  readonly degenerate?: string;
}

/** The calls of an exchange: before the packing loop, after it, and before the unpacking loop. */
interface Calls {
  readonly post?: string;
  readonly send?: string;
  readonly wait?: string;
}

function chooseCalls(choices: Choices, { grid, sends, receives, source, sendCount, abandon }: Draft): Calls {
  const [outgoing, incoming] = [`out, ${sendCount}, ${grid.datatype}`, `in, count, ${grid.datatype}`];
  const to = `${outgoing}, peer, TO_PEER`;
  const from = `${incoming}, ${source}, FROM_PEER`;
  const send = `MPI_${choices.pick(["Send", "Ssend"])}(${to}, MPI_COMM_WORLD);`;
  const isend = `MPI_${choices.pick(["Isend", "Issend"])}(${to}, MPI_COMM_WORLD, &requests[0]);`;
  const recv = `MPI_Recv(${from}, MPI_COMM_WORLD, MPI_STATUS_IGNORE);`;
  const irecv = `MPI_Irecv(${from}, MPI_COMM_WORLD, &requests[1]);`;
  const wait = (request: number): string => `MPI_Wait(&requests[${request}], MPI_STATUS_IGNORE);`;
  const poll = "for (int over = 0; !over;) MPI_Test(&requests[1], &over, MPI_STATUS_IGNORE);";
  const waitAll = "MPI_Waitall(2, requests, MPI_STATUSES_IGNORE);";
  if (abandon !== undefined) {
    const receiving = receives ? choices.pick<Calls>([{ wait: recv }, { post: irecv, wait: wait(1) }]) : {};
    return { ...receiving, send: `${isend} ${abandon}` };
  }
  if (!receives) return choices.pick<Calls>([{ send }, { send: isend, wait: wait(0) }]);
  if (!sends) return choices.pick<Calls>([{ wait: recv }, { post: irecv, wait: wait(1) }, { post: irecv, wait: poll }]);
  const collective = `MPI_${choices.pick(["Allgather", "Alltoall"])}(${outgoing}, ${incoming}, MPI_COMM_SELF);`;
  return choices.pick<Calls>([
    { send, wait: recv },
    { send: `MPI_Sendrecv(${to}, ${from}, MPI_COMM_WORLD, MPI_STATUS_IGNORE);` },
    { post: irecv, send: isend, wait: waitAll },
    { post: irecv, send: isend, wait: `${wait(1)} ${wait(0)}` },
    { post: irecv, send, wait: wait(1) },
    { send: `if (flag) { ${send} ${recv} } else { ${recv} ${send} }` },
    { post: irecv, send: isend, wait: `for (int r = 0; r < 2; r++) MPI_Wait(requests + r, MPI_STATUS_IGNORE);` },
    sendCount === "count" && choices.oneIn(8) ? { send: collective } : { send: isend, wait: `${recv} ${wait(0)}` },
  ]);
}

/** The declarations of those of `names` that the lines use. */
function declarations(lines: readonly string[], names: Readonly<Record<string, string>>): string[] {
  const text = lines.join("\n");
  return Object.entries(names).flatMap(([use, declaration]) => (new RegExp(use).test(text) ? [declaration] : []));
}

const COUNTERS = Object.fromEntries(
  ["z", "y", "x", "k"].map((name) => [
    `(?<!(int|long|size_t|unsigned|short) )\\b${name} = |seen \\+= .*\\b${name}\\b(?<!\\[.*)`,
    `int ${name} = 0;`,
  ]),
);

function spellCopyOrHelper(choices: Choices, draft: Draft, copy: Copy): string[] {
  const lines = spellCopy(choices, copy);
  if (copy.spoil || !choices.oneIn(5)) return lines;
  const { grid, direction, array, buffer } = copy;
  const sizes = ["nz", "ny", "nx", "n", "w", "flag", ...draft.variables];
  const parameters = [
    ...sizes.map((size) => `int ${size}`),
    "const int *list",
    grid.parameter(array),
    `${grid.type} *${buffer}`,
  ];
  const head = `static void ${direction}_@(${parameters.join(", ")})`;
  draft.fileScope.push(...block(head, [...declarations(lines, COUNTERS), ...lines]));
  return [`${direction}_@(${[...sizes, "list", array, buffer].join(", ")});`];
}

/** A hazard may expose what a buffer held before, so there it starts as zeros. */
function declareBuffer(
  choices: Choices,
  type: string,
  name: string,
  isZeroed: boolean,
): { start: string; end: string[] } {
  const [start = "", ...end] = choices.pick<string[]>(
    isZeroed
      ? [
          [`${type} ${name}[400] = {0};`],
          [`${type} *${name} = calloc(400, sizeof *${name});`, `free(${name});`],
          [`static ${type} ${name}[400];`],
        ]
      : [
          [`${type} ${name}[400];`],
          [`${type} *${name} = malloc(count * sizeof(${type}));`, `free(${name});`],
          [`${type} ${name}[count + 1];`],
          [`static ${type} ${name}[400];`],
          [`${type} *${name} = (${type} *)calloc(count, sizeof *${name});`, `if (${name}) free(${name});`],
        ],
  );
  return { start, end };
}

function spellExchange(choices: Choices, draft: Draft, isPlain: boolean): string[] {
  const { grid, sends, receives, slots } = draft;
  const { post, send, wait } = chooseCalls(choices, draft);
  const some = (line: string | undefined): string[] => (line ? [line] : []);
  const starting = [
    ...some(post),
    ...slots.posted,
    ...(sends ? spellCopyOrHelper(choices, draft, draft.pack) : []),
    ...slots.packed,
    ...some(send),
  ];
  const finishing = [
    ...some(wait),
    ...slots.waited,
    ...(receives ? spellCopyOrHelper(choices, draft, draft.unpack) : []),
    ...slots.unpacked,
  ];
  const between = isPlain && choices.oneIn(3) ? [`seen += (${grid.at("c", ["1", "2", "3"])})++;`] : slots.sent;
  const guard = `if (${choices.pick(["flag", "n > 0", "peer != MPI_PROC_NULL", "count > 0 && nx > 6"])})`;
  // A hazard may change a guard's value, and then a request would be lost.
  const shape = choices.pick(
    isPlain && finishing.length > 0 ? ["bare", "bare", "guarded", "split"] : ["bare", "bare", "guarded"],
  );
  const all = [...starting, ...between, ...finishing];
  const exchange =
    shape === "bare"
      ? all
      : shape === "guarded"
        ? block(guard, all)
        : [...block(guard, starting), ...between, ...block(guard, finishing)];
  return [...(receives ? [`peer_sends(count * sizeof(${grid.type}));`] : []), ...slots.start, ...exchange];
}

/** Leaves out some of what is sent, or interleaves a second array. Returns the number of arrays in a message. */
function vary(choices: Choices, draft: Draft, hazard: HazardName | undefined): number {
  const counter = lastCounterOf(draft.pack.region);
  if (!draft.receives || choices.oneIn(2)) {
    const test = choices.pick([
      `${counter} % 2`,
      `(int)${counter} != n`,
      `(int)${counter} < n`,
      `list[${counter} % 6] > 2`,
    ]);
    draft.pack = { ...draft.pack, spoil: (statement) => `{ if (${test}) ${statement} }` };
    draft.sendCount = "k";
    return 1;
  }
  // A hazard may replace one of the copies, and the other would then not match it.
  if (hazard) return 1;
  const spoil = (statement: string): string => `{ ${statement} ${statement.replace(/\b[ab]\b/g, "d")} }`;
  draft.pack = { ...draft.pack, spoil };
  draft.unpack = { ...draft.unpack, spoil };
  return 2;
}

/** These may make the tool cautious about a whole file, so each program with one is rewritten alone. */
export const APART: readonly HazardName[] = ["changed constants", "hidden alias", "callback"];
const MIXED = (Object.keys(HAZARDS) as HazardName[]).filter((name) => !APART.includes(name));

const RECEIVING: readonly HazardName[] = ["read in flight", "no neighbour", "overlap", "read in a large helper"];
const SENDING: readonly HazardName[] = [
  "wrong count",
  "overlap",
  "private buffer",
  "changed list",
  "send not waited for",
  "request overwritten",
];

const SIZES = ["nz", "ny", "nx", "n", "w", "flag", "peer"];

/** With literals for some constants, the exchange is a helper that is given them. */
function spellFunction(body: readonly string[], literals: ReadonlyMap<string, string>): string[] {
  const parameters = (names: readonly string[]): string => names.map((name) => `int ${name}`).join(", ");
  const head = `void exchange_@(${parameters(SIZES)})`;
  if (literals.size === 0) return block(head, body);
  return [
    ...block(`static void work_@(${parameters([...SIZES, ...literals.keys()])})`, body),
    ...block(head, [`work_@(${[...SIZES, ...literals.values()].join(", ")});`]),
  ];
}

/** Plants a hazard in about half of the programs. `only` fixes the hazard, or with no entry forbids one. */
export function generate(choices: Choices, only?: readonly [HazardName] | readonly []): Program {
  const [isHazardous, drawn] = [choices.oneIn(2), choices.pick(MIXED)];
  const hazard = only ? only[0] : isHazardous ? drawn : undefined;
  const constants = new Constants(choices);
  const hasConstants = hazard === "changed constants";
  const grid = hasConstants ? chooseSpacedGrid(choices, constants, chooseGrid(choices)) : chooseGrid(choices);
  const { inner, halo } = hasConstants ? chooseNamedRegions(choices, constants, grid) : chooseRegions(choices);
  const direction = hazard === "read instead of sent" ? "send" : choices.pick(["send", "receive", "both", "both"]);
  const needsReceive = hazard && RECEIVING.includes(hazard);
  const needsSend = hazard && SENDING.includes(hazard);
  const draft: Draft = {
    grid,
    sends: needsSend || direction !== "receive",
    receives: needsReceive || direction !== "send",
    fileScope: [...constants.fileScope, ...grid.fileScope],
    changes: constants.changes,
    variables: constants.variables,
    slots: { first: [], start: [], posted: [], packed: [], sent: [], waited: [], unpacked: [], end: [], last: [] },
    pack: { direction: "pack", grid, array: "a", buffer: "out", region: inner },
    unpack: { direction: "unpack", grid, array: choices.pick(["a", "b"]), buffer: "in", region: halo },
    source: "peer",
    sendCount: "count",
  };
  const arraysCopied = choices.oneIn(4) ? vary(choices, draft, hazard) : 1;
  if (hazard) HAZARDS[hazard](draft, choices);

  const exchange = spellExchange(choices, draft, !hazard || hasConstants);
  const update = `${grid.at("a", ["1", "1", "1"])} = (${grid.type})step;`;
  const used = [...exchange, ...draft.slots.end].join("\n");
  const buffers = ["out", "in"]
    .filter((name) => new RegExp(`\\b${name}\\b`).test(used) && !(name === "out" && draft.abandon !== undefined))
    .map((name) => declareBuffer(choices, grid.type, name, hazard !== undefined && !hasConstants));
  const [starts, ends] = [buffers.map(({ start }) => start), buffers.flatMap(({ end }) => end)];
  const last = [...(hazard === "leaves between" ? ["done:;"] : []), ...draft.slots.end, ...ends];
  const steps = (lines: readonly string[]): string[] =>
    block("for (int step = 0; step < 3; step++)", [...lines, update]);
  const once = [...starts, ...exchange, ...last];
  const middle = choices.pick([once, once, once, [...starts, ...steps(exchange), ...last], steps(once)]);
  const body = [...draft.slots.first, ...middle, ...draft.slots.last];
  const uses = (name: string): boolean => new RegExp(`\\b${name}\\b`).test(body.join("\n"));
  const arrays = ["a", "b", "c", "d"].filter(uses);
  const lines = [
    ...constants.locals,
    `int count = ${arraysCopied > 1 ? `${arraysCopied} * ` : ""}${countOf(inner)};`,
    ...arrays.flatMap((name) => grid.declare(name)),
    ...declarations(body, {
      ...COUNTERS,
      "\\blist\\b": "int list[6] = {4, 0, 5, 2, 1, 3};",
      "\\bseen\\b": "double seen = 0;",
      "\\brequests\\b": "MPI_Request requests[2];",
    }),
    ...body,
    ...arrays.map((name) => grid.digest(name)),
    ...(uses("seen") ? ["case_digest(&seen, sizeof seen);"] : []),
  ];
  const text = [...draft.fileScope, ...spellFunction(lines, constants.literals), ""].join("\n");
  return { text, hazard, choices: choices.made, changes: draft.changes, degenerate: draft.degenerate };
}

export const BATCH_SIZE = 100;

/** The hazard of each batch in turn; none stands for a mix. An odd length lets each meet every mode. */
const ROTA = [undefined, undefined, APART[0], APART[1], undefined, APART[2], undefined];

export function programOf(seed: number): Program {
  const hazard = ROTA[Math.floor(seed / BATCH_SIZE) % ROTA.length];
  return generate(Choices.seeded(seed), hazard && [hazard]);
}
