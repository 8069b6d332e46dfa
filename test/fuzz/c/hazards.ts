/** Changes to an exchange that keep it well defined, but make the obvious rewrite wrong or nearly so. */
import type { Choices } from "../ts/choices.js";
import type { Grid } from "./grids.js";
import { type Copy, cornerOf, type Region } from "./loops.js";

/** The places between the steps of an exchange, in order. */
export type Slot = "start" | "posted" | "packed" | "sent" | "waited" | "unpacked" | "end";

export interface Draft {
  readonly grid: Grid;
  readonly sends: boolean;
  readonly receives: boolean;
  readonly fileScope: string[];
  readonly slots: Record<Slot, string[]>;
  pack: Copy;
  unpack: Copy;
  /** The rank that the receive names, and the count that the send gives. */
  source: string;
  sendCount: string;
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
    draft.slots.posted.push("#pragma omp task if (0) firstprivate(out)", "{");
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
} satisfies Record<string, Hazard>;

export type HazardName = keyof typeof HAZARDS;
