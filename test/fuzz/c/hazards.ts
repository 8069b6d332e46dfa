/** Changes to an exchange that keep it well defined, but make the obvious rewrite wrong or nearly so. */
import type { Choices } from "../ts/choices.js";
import { hideAlias, type Target } from "./aliases.js";
import { addCallback } from "./callbacks.js";
import type { Change } from "./constants.js";
import type { Grid } from "./grids.js";
import { block, type Copy, cornerOf, type Region } from "./loops.js";

/** The places between the steps of an exchange, in order. `first` and `last` are outside any loop over steps. */
export type Slot = "first" | "start" | "posted" | "packed" | "sent" | "waited" | "unpacked" | "end" | "last";

export interface Draft {
  readonly grid: Grid;
  readonly sends: boolean;
  readonly receives: boolean;
  readonly fileScope: string[];
  readonly slots: Record<Slot, string[]>;
  readonly changes: Change[];
  /** The constants that a helper has to be given. */
  readonly variables: readonly string[];
  pack: Copy;
  unpack: Copy;
  /** The rank that the receive names, and the count that the send gives. */
  source: string;
  sendCount: string;
  /** What becomes of a send that is not waited for. Its buffer is new each time, and is never freed. */
  abandon?: string;
  /** A factor of a stride that is zero at times. That is a degenerate size, so a check that names it may stop the run. */
  degenerate?: string;
}

type Hazard = (draft: Draft, choices: Choices) => void;

/** Statements that write `element`, often not in plain sight. */
function write({ grid: { type }, fileScope }: Draft, choices: Choices, element: string): string {
  const using = (definition: string, statement: string) => () => (fileScope.push(definition), statement);
  const poke = `static void poke_@(${type} *where) { *where = 7; }`;
  return choices.pick([
    () => `${element} = 7;`,
    () => `if (flag) ${element} = 7;`,
    () => `(${element})++;`,
    () => `{ ${type} *near = &${element} + 1; near[-1] = 7; }`,
    () => `memset(&${element}, 0, sizeof(${type}));`,
    () => `((char *)&${element})[1] ^= 1;`,
    () => `switch (n) { case 3: case 4: ${element} = 7; break; default: break; }`,
    () => `seen += flag && (${element} = 7) > 0;`,
    () => `do ${element} = 7; while (0);`,
    () => `{ ${type} spare = 0; *(flag ? &${element} : &spare) = 7; seen += spare; }`,
    () => `{ struct { ${type} *to; } box = {&${element}}; *box.to = 7; }`,
    () => `{ size_t address = (size_t)&${element}; *(${type} *)address = 7; }`,
    () => `snprintf((char *)&${element}, 3, "%d", 10 + n);`,
    using(poke, `poke_@(&${element});`),
    using(poke, `{ void (*act)(${type} *) = poke_@; act(&${element}); }`),
    using(`static ${type} *kept_@;\nstatic void poke_@(void) { *kept_@ = 7; }`, `kept_@ = &${element}; poke_@();`),
    using(
      `static void poke_@(${type} *where, int depth) { if (depth) poke_@(where, depth - 1); else *where = 7; }`,
      `poke_@(&${element}, n);`,
    ),
  ])();
}

function read({ grid: { type }, fileScope }: Draft, choices: Choices, element: string): string {
  return choices.pick([
    () => `seen += ${element};`,
    () => `case_digest(&${element}, sizeof(${type}));`,
    () => `{ ${type} copy; memcpy(&copy, &${element}, sizeof copy); seen += copy; }`,
    () => `if (${element} > 0 && ${element} < 1000000) seen += ${element};`,
    () => `{ ${type} pair[2] = {1, ${element}}; seen += pair[flag]; }`,
    () => (
      fileScope.push(`static double peek_@(const ${type} *where) { return *where; }`),
      `seen += peek_@(&${element});`
    ),
  ])();
}

const elementOf = ({ grid, array, region }: Copy, choices: Choices): string =>
  grid.at(array, cornerOf(region, choices.oneIn(2)));
const eitherCopy = (draft: Draft, choices: Choices): "pack" | "unpack" =>
  draft.sends && !(draft.receives && choices.oneIn(2)) ? "pack" : "unpack";
const inFlight = (draft: Draft, choices: Choices): string[] =>
  draft.slots[choices.pick<Slot>(["packed", "sent", "waited", "posted"])];

/** Changes the subscript of the last axis that has a loop. */
function withSubscript(copy: Copy, subscript: (counter: string) => string): Copy {
  const at = copy.region.findLastIndex(({ to }) => to);
  const region = copy.region.map((axis, each) => (each === at ? { ...axis, subscript } : axis));
  return { ...copy, region: region as unknown as Region };
}

const spoiling =
  (...ways: NonNullable<Copy["spoil"]>[]): Hazard =>
  (draft, choices) => {
    const side = eitherCopy(draft, choices);
    draft[side] = { ...draft[side], spoil: choices.pick(ways) };
  };

/** The source, the target, a buffer or an index list. */
function chooseTarget(draft: Draft, choices: Choices): Target {
  const { grid, slots } = draft;
  const side = eitherCopy(draft, choices);
  const writes = (pointer: string): string => `*${pointer} = 7;`;
  const reads = (pointer: string, total: string): string => `${total} += *${pointer};`;
  const born = choices.pick([slots.start, slots.first]);
  const data = (): Target => ({
    type: grid.type,
    address: `&${elementOf(draft[side], choices)}`,
    born,
    slot: slots[choices.pick<Slot>(side === "pack" ? ["packed", "sent"] : ["waited", "sent"])],
    use: side === "unpack" && choices.oneIn(2) ? reads : writes,
  });
  const buffer = (): Target => {
    const found = { type: grid.type, address: draft[side].buffer, born: slots.start };
    return choices.oneIn(2)
      ? { ...found, slot: side === "pack" ? slots.packed : slots.waited, use: writes }
      : { ...found, slot: choices.pick([slots.unpacked, slots.end]), use: reads };
  };
  const list = (): Target => {
    draft.pack = withSubscript(draft.pack, (counter) => `list[${counter} % 6]`);
    const use = (pointer: string): string => `for (int j = 0; j < 6; j++) ${pointer}[j] ^= 1;`;
    return { type: "int", address: "list", born, slot: slots.packed, use };
  };
  return choices.pick([data, data, buffer, side === "pack" ? list : buffer])();
}

/** Over 60 statements that work on `total` and `mix`, with `statement` somewhere among them. */
function largeBody(choices: Choices, statement: string): string[] {
  const filler = Array.from({ length: 62 }, (_, at) =>
    at % 9 === 4 ? `if (mix & ${at}) total += mix % 7;` : `mix = mix * 31 + ${at};`,
  );
  const lines = filler.toSpliced(choices.below(filler.length + 1), 0, statement);
  return ["double total = 0;", "unsigned mix = n;", ...lines, "return total + mix % 5;"];
}

/** Touches an element two calls down. At times it is one of another array, which should stop no fix. */
function touchInLargeHelper(draft: Draft, choices: Choices, touched: Copy, touch: (element: string) => string): void {
  const { grid, fileScope } = draft;
  const array = choices.oneIn(4) ? "c" : touched.array;
  const element = (name: string): string => elementOf({ ...touched, array: name }, choices);
  const [parameter, argument, place] = choices.pick<() => [string, string, string]>([
    () => [`${grid.type} *data`, `&${element(array)}`, "*data"],
    () => [grid.parameter("data"), array, element("data")],
    () => ["void *data", `&${element(array)}`, `*(${grid.type} *)data`],
    () => [`${grid.type} **data`, `(${grid.type} *[]){NULL, &${element(array)}}`, "data[1][0]"],
    () => {
      fileScope.push(`static ${grid.type} *kept_@;`);
      draft.slots.start.push(`kept_@ = &${element(array)};`);
      return ["int data", "0", "*kept_@"];
    },
  ])();
  const guard = choices.pick(["", "if (flag) ", "for (int turn = 0; turn < n; turn++) ", "switch (n) case 3: "]);
  const sizes = ["nz", "ny", "nx", "n", "w", "flag"];
  const head = (name: string): string =>
    `static double ${name}_@(${sizes.map((size) => `int ${size}`).join(", ")}, const int *list, ${parameter})`;
  const call = (name: string, data: string): string => `${name}_@(${sizes.join(", ")}, list, ${data});`;
  fileScope.push(
    ...block(head("inner"), largeBody(choices, guard + touch(place))),
    ...block(head("outer"), largeBody(choices, `total += ${call("inner", "data")}`)),
  );
  inFlight(draft, choices).push(`seen += ${call("outer", argument)}`);
}

const abandoning =
  (...ways: string[]): Hazard =>
  (draft, choices) => {
    draft.abandon = choices.pick(ways);
    draft.slots.start.push(`${draft.grid.type} *out = calloc(400, sizeof *out);`);
    const slot = choices.pick<Slot>(["unpacked", "sent", "end"]);
    if (!choices.oneIn(4)) draft.slots[slot].push(`${elementOf(draft.pack, choices)} = 7;`);
  };

const WAIT = "MPI_Wait(&requests[0], MPI_STATUS_IGNORE);";

export const HAZARDS = {
  "write in flight": (draft, choices) =>
    void inFlight(draft, choices).push(write(draft, choices, elementOf(draft[eitherCopy(draft, choices)], choices))),
  "read in flight": (draft, choices) =>
    void inFlight(draft, choices).push(read(draft, choices, elementOf(draft.unpack, choices))),
  alias: (draft, choices) => {
    const copy = draft[eitherCopy(draft, choices)];
    const other = choices.pick([copy.array, `flag ? ${copy.array} : b`]);
    draft.slots.start.push(`${draft.grid.parameter("twin").replace("twin[9]", "(*twin)")} = ${other};`);
    inFlight(draft, choices).push(write(draft, choices, elementOf({ ...copy, array: "twin" }, choices)));
  },
  overlap: (draft, choices) => {
    if (choices.oneIn(2) && draft.grid.pointer) {
      draft.slots.start.push(`${draft.grid.pointer("twin")} = ${choices.pick(["a", "flag ? a : b"])};`);
      draft.unpack = { ...draft.pack, direction: "unpack", buffer: "in", array: "twin" };
    } else draft.unpack = { ...draft.pack, direction: "unpack", buffer: "in" };
  },
  "repeated target": (draft, choices) => {
    const subscript = choices.pick<(counter: string) => string>([
      (counter) => `${counter} / 2`,
      (counter) => `${counter} % 2`,
      (counter) => `${counter} * flag`,
      (counter) => `list[${counter} % 6]`,
      (counter) => `list[${counter} % 6] / 3`,
      () => "1",
    ]);
    const side = draft.receives ? "unpack" : "pack";
    draft[side] = withSubscript(draft[side], subscript);
    if (subscript("y") === "y * flag") draft.degenerate = "flag";
  },
  "buffer written": (draft, choices) => {
    const side = eitherCopy(draft, choices);
    const element = `${draft[side].buffer}[${choices.pick(["0", "1", "count / 2"])}]`;
    draft.slots[side === "pack" ? "packed" : "waited"].push(write(draft, choices, element));
  },
  "buffer read": (draft, choices) => {
    const { buffer } = draft[eitherCopy(draft, choices)];
    const slot = choices.pick<Slot>(["unpacked", "end", "waited", "start"]);
    draft.slots[slot].push(read(draft, choices, `${buffer}[${choices.pick(["0", "count / 2"])}]`));
  },
  "read instead of sent": (draft, choices) => {
    const [sends, keeps] = choices.pick([
      ["if (flag)", "else"],
      ["if (n != 3)", "if (n == 3)"],
      ["for (int turn = 0; turn < flag; turn++)", "if (flag < 1)"],
    ]);
    draft.slots.packed.push(`${sends} {`);
    draft.slots.unpacked.push(`} ${keeps} { ${read(draft, choices, "out[0]")} }`);
  },
  "buffer reused": (draft, choices) => {
    const { buffer } = draft[eitherCopy(draft, choices)];
    const count = choices.pick(["count", "1"]);
    draft.slots.end.push(`MPI_Send(${buffer}, ${count}, ${draft.grid.datatype}, peer, TO_PEER, MPI_COMM_WORLD);`);
  },
  "changed bound": (draft, choices) => {
    const swap = draft.grid.pointer ? `{ ${draft.grid.pointer("old")} = a; a = b; b = old; }` : "flag = !flag;";
    const changes = [
      "n /= 2;",
      "if (w > 1) w--;",
      "list[0] = 3;",
      swap,
      "flag = !flag;",
      "{ int *bound = &n; *bound /= 2; }",
    ];
    inFlight(draft, choices).push(choices.pick(changes));
  },
  "changed list": (draft) => {
    draft.fileScope.push(
      "static int table_@[6] = {4, 0, 5, 2, 1, 3}, *list_@, *entry_@;",
      "__attribute__((constructor)) void share_@(void) { list_@ = entry_@ = table_@; }",
    );
    draft.pack = withSubscript(draft.pack, (counter) => `list_@[${counter} % 6]`);
    draft.slots.packed.push("for (int j = 0; j < 6; j++) entry_@[j] ^= 1;");
  },
  "private buffer": (draft) => {
    draft.slots.posted.push("#pragma omp task if (0) default(shared) firstprivate(out)", "{");
    draft.slots.packed.push("}");
  },
  "early exit": spoiling(
    (statement) => `{ if (k == 2) break; ${statement} }`,
    (statement) => `{ ${statement} if (k > n) break; }`,
    (statement) => `{ if (k < 4) ${statement} }`,
    (statement) => `{ if (flag) ${statement} }`,
  ),
  "leaves between": (draft, choices) =>
    void draft.slots.waited.push(choices.pick(["if (n == 3) goto done;", "if (!flag) goto done;"])),
  "no neighbour": (draft, choices) => {
    draft.slots.start.push(
      choices.pick(["int left = flag ? peer : MPI_PROC_NULL;", "int left = peer; if (n == 3) left = MPI_PROC_NULL;"]),
    );
    draft.source = "left";
  },
  "counter read": (draft, choices) =>
    void draft.slots[choices.pick<Slot>(["packed", "end", "unpacked"])].push(
      `seen += ${choices.pick(["k", "x + 10 * y + 100 * z"])};`,
    ),
  "wrong count": (draft, choices) =>
    void (draft.sendCount = choices.pick(["count / 2", "count + 1", "count - (count > 0)"])),
  "not a copy": spoiling(
    (statement) => statement.replace(" = ", " += 1 < "),
    (statement) => statement.replace(" = ", " = -"),
    (statement) => statement.replace(" = ", " = (_Bool)"),
    (statement, element) => `{ ${statement} ${element} = 0; }`,
    (statement, element) => `{ seen += ${element}; ${statement} }`,
  ),
  "narrow counter": (draft, choices) => {
    const side = eitherCopy(draft, choices);
    draft[side] = { ...draft[side], counterType: choices.pick(["short", "unsigned short"]) };
  },
  "narrow index": spoiling(
    (statement) => statement.replace("[k++]", "[(unsigned char)(k++ + 250)]"),
    (statement) => statement.replace("[k++]", "[k++ & 7]"),
    (statement) => statement.replace(/\b([ab])\[(\([^[\]]*)\]/, "$1[(unsigned char)($2)]"),
  ),
  "write in a large helper": (draft, choices) =>
    touchInLargeHelper(draft, choices, draft[eitherCopy(draft, choices)], (element) => `${element} = 7;`),
  "read in a large helper": (draft, choices) =>
    touchInLargeHelper(draft, choices, draft.unpack, (element) => `total += ${element};`),
  "send not waited for": abandoning(
    "",
    "MPI_Request_free(&requests[0]);",
    `if (flag) ${WAIT}`,
    "MPI_Waitall(0, requests, MPI_STATUSES_IGNORE);",
  ),
  "request overwritten": abandoning(
    `requests[0] = MPI_REQUEST_NULL; ${WAIT}`,
    `MPI_Isend(&peer, 1, MPI_INT, peer, TO_PEER, MPI_COMM_WORLD, &requests[0]); ${WAIT}`,
    `MPI_Ibarrier(MPI_COMM_SELF, &requests[0]); ${WAIT}`,
    `if (flag) { MPI_Request *handle = requests; *handle = MPI_REQUEST_NULL; } ${WAIT}`,
  ),
  // The grid and the regions are made from the constants, before there is a draft.
  "changed constants": () => {},
  "hidden alias": (draft, choices) => hideAlias(draft, choices, chooseTarget(draft, choices)),
  callback: (draft, choices) => addCallback(draft, choices, chooseTarget(draft, choices)),
} satisfies Record<string, Hazard>;

export type HazardName = keyof typeof HAZARDS;
