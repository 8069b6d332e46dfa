/** Second names for the data, a buffer or a list, made in ways that are easy to lose track of. */
import type { Choices } from "../ts/choices.js";
import { otherPlatform } from "./constants.js";
import type { Draft } from "./hazards.js";

/** How a pointer is put away in the variable `box_@` and taken out again. */
interface Hiding {
  readonly fileScope?: string;
  readonly box: string;
  readonly put: string;
  /** A statement that sets `alias_@`. */
  readonly get: string;
}

const copyBytes = (to: string, from: string): string =>
  `for (size_t byte = 0; byte < sizeof ${to}; byte++) ((char *)&${to})[byte] = ((const char *)&${from})[byte];`;

function chooseHiding(draft: Draft, choices: Choices, type: string, from: string): Hiding {
  const taking = (value: string): string => `alias_@ = (${type} *)${value};`;
  const plain = (value: string, fileScope?: string): Hiding => ({
    fileScope,
    box: "void *box_@;",
    put: `box_@ = ${value};`,
    get: taking("box_@"),
  });
  const view = `struct view_@ { long size; ${type} *data; };`;
  const copied = (copy: (to: string, from: string) => string): Hiding[] => [
    { box: "void *box_@;", put: `{ ${type} *here = ${from}; ${copy("box_@", "here")} }`, get: taking("box_@") },
    {
      box: "unsigned char box_@[sizeof(void *)];",
      put: `{ void *here = ${from}; ${copy("box_@", "here")} }`,
      get: copy("alias_@", "box_@"),
    },
    {
      fileScope: view,
      box: "struct view_@ box_@;",
      put: `{ struct view_@ here = {1, ${from}}; ${copy("box_@", "here")} }`,
      get: taking("box_@.data"),
    },
  ];
  const hidings: Hiding[] = [
    { box: `union { void *raw; ${type} *typed; } box_@;`, put: `box_@.raw = ${from};`, get: taking("box_@.typed") },
    { box: `union { ${type} *typed; size_t bits; } box_@;`, put: `box_@.typed = ${from};`, get: taking("box_@.bits") },
    plain(
      `last_@(2, (${type} *)NULL, ${from})`,
      `#include <stdarg.h>\nstatic void *last_@(int count, ...) { va_list rest; void *last = NULL; va_start(rest, count); while (count--) last = va_arg(rest, ${type} *); va_end(rest); return last; }`,
    ),
    { box: "size_t box_@;", put: `box_@ = (size_t)${from} ^ 0x55;`, get: taking("(box_@ ^ 0x55)") },
    {
      box: "unsigned box_@[2];",
      put: `box_@[0] = (unsigned)(size_t)${from}; box_@[1] = (unsigned)((size_t)${from} >> 32);`,
      get: taking("((size_t)box_@[1] << 32 | box_@[0])"),
    },
    ...copied((to, source) => `memcpy(&${to}, &${source}, sizeof ${to});`),
    ...copied(copyBytes),
    {
      fileScope: `${view}\nstruct named_view_@ { struct view_@ base; const char *name; };`,
      box: "struct named_view_@ box_@;",
      put: `box_@.base.data = ${from};`,
      get: taking("((struct view_@ *)&box_@)->data"),
    },
    {
      box: `struct { ${type} *data; int size; } box_@;`,
      put: `box_@.data = ${from};`,
      get: `alias_@ = *(${type} **)&box_@;`,
    },
    {
      fileScope: "static void store_@(void *slot, void *value) { *(void **)slot = value; }",
      box: "void *box_@[2];",
      put: `store_@(box_@ + 1, ${from});`,
      get: taking("box_@[1]"),
    },
    {
      box: "void **box_@;",
      put: `{ void **few = malloc(sizeof *few); few[0] = ${from}; box_@ = realloc(few, 64 * sizeof *few); }`,
      get: taking("box_@[0]"),
    },
    {
      box: "int box_@;",
      put: `MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, MPI_COMM_NULL_DELETE_FN, &box_@, NULL); MPI_Comm_set_attr(MPI_COMM_WORLD, box_@, ${from});`,
      get: "{ int found; MPI_Comm_get_attr(MPI_COMM_WORLD, box_@, &alias_@, &found); }",
    },
    { box: "MPI_Aint box_@;", put: `MPI_Get_address(${from}, &box_@);`, get: taking("box_@") },
    {
      box: "void *box_@;",
      put: `{ void *here = ${from}; MPI_Bcast(&here, sizeof here, MPI_BYTE, 0, MPI_COMM_SELF); MPI_Gather(&here, sizeof here, MPI_BYTE, &box_@, sizeof here, MPI_BYTE, 0, MPI_COMM_SELF); }`,
      get: taking("box_@"),
    },
    plain(`memchr(${from}, *(unsigned char *)${from}, 1)`),
    plain(
      `bsearch("", ${from}, 1, sizeof(${type}), any_@)`,
      "static int any_@(const void *key, const void *entry) { return 0; }",
    ),
    {
      fileScope:
        "static int nulls_last_@(const void *left, const void *right) { return !*(void *const *)left - !*(void *const *)right; }",
      box: "void *box_@[2];",
      put: `box_@[0] = NULL; box_@[1] = ${from}; qsort(box_@, 2, sizeof *box_@, nulls_last_@);`,
      get: taking("box_@[0]"),
    },
    {
      box: "char box_@[32];",
      put: `snprintf(box_@, sizeof box_@, "%p", (void *)${from});`,
      get: `{ void *parsed; sscanf(box_@, "%p", &parsed); ${taking("parsed")} }`,
    },
    plain(`unseen_same(${from})`),
    { box: "void *box_@;", put: `unseen_store(&box_@, ${from});`, get: taking("box_@") },
    { box: "int box_@;", put: `box_@ = unseen_keep(${from});`, get: taking("unseen_kept(box_@)") },
  ];
  if (!choices.oneIn(12)) return choices.pick(hidings);
  const { test, change } = otherPlatform(choices, "SHARING_@");
  draft.changes.push(change);
  return {
    fileScope: `static ${type} spare_@[6];`,
    box: "void *box_@;",
    put: [test, `box_@ = ${from};`, "#else", `(void)${from}; box_@ = spare_@;`, "#endif"].join("\n"),
    get: taking("box_@"),
  };
}

/** What a hazard gets at through a pointer, and what it does there. */
export interface Target {
  readonly type: string;
  readonly address: string;
  /** Where the pointer may be made, at the earliest. */
  readonly born: string[];
  /** Where using it makes the obvious rewrite wrong. */
  readonly slot: string[];
  /** A statement, which adds what it reads to `total`. */
  use(pointer: string, total: string): string;
}

export function hideAlias(draft: Draft, choices: Choices, { type, address, born, slot, use }: Target): void {
  const isApart = choices.oneIn(2);
  const { fileScope, box, put, get } = chooseHiding(draft, choices, type, isApart ? "origin" : address);
  const [made, used] = [[put], [use("alias_@", isApart ? "total" : "seen")]];
  if (choices.oneIn(2)) used.unshift(get);
  else made.push(get);
  const variables = [box, `${type} *alias_@;`];
  if (fileScope) draft.fileScope.push(fileScope);
  if (!isApart) {
    draft.slots.first.unshift(...variables);
    born.push(...made);
    slot.push(...used);
    return;
  }
  draft.fileScope.push(
    ...variables.map((each) => `static ${each}`),
    [`static void attach_@(${type} *origin) {`, ...made, "}"].join("\n"),
    ["static double visit_@(void) {", "double total = 0;", ...used, "return total;", "}"].join("\n"),
  );
  born.push(`attach_@(${address});`);
  slot.push("seen += visit_@();");
}
