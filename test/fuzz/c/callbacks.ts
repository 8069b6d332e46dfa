/** Functions that a library calls in the middle of an exchange. */
import type { Choices } from "../ts/choices.js";
import type { Target } from "./aliases.js";
import type { Draft } from "./hazards.js";

interface Callback {
  /** The head of the function `called_@`, and the statements that end it. */
  readonly head: string;
  readonly tail?: string;
  readonly fileScope?: string;
  readonly register?: string;
  /** Has the library call it. */
  readonly fire: string;
  readonly release?: string;
}

const OWN_COMM = "MPI_Comm own; MPI_Comm_dup(MPI_COMM_SELF, &own);";
const SUCCEEDS = "return MPI_SUCCESS;";

const withAttribute = (copy: string, remove: string): Pick<Callback, "register" | "release"> => ({
  register: `${OWN_COMM} int key; MPI_Comm_create_keyval(${copy}, ${remove}, &key, NULL); MPI_Comm_set_attr(own, key, NULL);`,
  release: "MPI_Comm_free(&own); MPI_Comm_free_keyval(&key);",
});
const deleting = (fire: string): Callback => ({
  head: "int called_@(MPI_Comm comm, int key, void *value, void *state)",
  tail: SUCCEEDS,
  ...withAttribute("MPI_COMM_NULL_COPY_FN", "called_@"),
  fire,
});
const HANDLER = "void called_@(void)";

const CALLBACKS: readonly Callback[] = [
  {
    head: "void called_@(void *theirs, void *ours, int *length, MPI_Datatype *type)",
    register: "MPI_Op op; MPI_Op_create(called_@, 1, &op);",
    fire: "{ int one = 1, two = 2; MPI_Reduce_local(&one, &two, 1, MPI_INT, op); }",
    release: "MPI_Op_free(&op);",
  },
  {
    head: "int called_@(MPI_Comm comm, int key, void *state, void *value, void *copy, int *keeps)",
    tail: `*keeps = 0; ${SUCCEEDS}`,
    ...withAttribute("called_@", "MPI_COMM_NULL_DELETE_FN"),
    fire: "{ MPI_Comm twin; MPI_Comm_dup(own, &twin); MPI_Comm_free(&twin); }",
  },
  deleting("MPI_Comm_set_attr(own, key, NULL);"),
  deleting("{ MPI_Comm twin; MPI_Comm_dup(own, &twin); MPI_Comm_set_attr(twin, key, NULL); MPI_Comm_free(&twin); }"),
  {
    head: "int called_@(MPI_Datatype type, int key, void *value, void *state)",
    tail: SUCCEEDS,
    register: "int key; MPI_Type_create_keyval(MPI_TYPE_NULL_COPY_FN, called_@, &key, NULL);",
    fire: "{ MPI_Datatype pair; MPI_Type_contiguous(2, MPI_INT, &pair); MPI_Type_set_attr(pair, key, NULL); MPI_Type_free(&pair); }",
    release: "MPI_Type_free_keyval(&key);",
  },
  {
    head: "void called_@(MPI_Comm *comm, int *code, ...)",
    register: `${OWN_COMM} MPI_Errhandler handler; MPI_Comm_create_errhandler(called_@, &handler); MPI_Comm_set_errhandler(own, handler);`,
    fire: "MPI_Comm_call_errhandler(own, MPI_ERR_OTHER);",
    release: "MPI_Comm_free(&own); MPI_Errhandler_free(&handler);",
  },
  {
    head: "int called_@(void *state)",
    tail: SUCCEEDS,
    fileScope: [
      `static int query_@(void *state, MPI_Status *status) { MPI_Status_set_cancelled(status, 0); return MPI_Status_set_elements(status, MPI_BYTE, 0); }`,
      `static int cancel_@(void *state, int is_complete) { ${SUCCEEDS} }`,
    ].join("\n"),
    fire: "{ MPI_Request job; MPI_Grequest_start(query_@, called_@, cancel_@, NULL, &job); MPI_Grequest_complete(job); MPI_Wait(&job, MPI_STATUS_IGNORE); }",
  },
  {
    head: "int called_@(const void *left, const void *right)",
    tail: "return *(const int *)left - *(const int *)right;",
    fire: "{ int order[2] = {2, 1}; qsort(order, 2, sizeof *order, called_@); }",
  },
  {
    head: "void called_@(int number)",
    fileScope: "#include <signal.h>",
    register: "signal(SIGUSR1, called_@);",
    fire: "raise(SIGUSR1);",
    release: "signal(SIGUSR1, SIG_DFL);",
  },
  { head: HANDLER, register: "unseen_on_event(called_@);", fire: "unseen_event();" },
  {
    head: HANDLER,
    register: "struct unseen_hooks hooks = {0}; unseen_use_hooks(&hooks); hooks.on_event = called_@;",
    fire: "unseen_event();",
    release: "unseen_use_hooks(NULL);",
  },
];

export function addCallback(draft: Draft, choices: Choices, { type, address, born, slot, use }: Target): void {
  const { head, tail = "", fileScope = "", register = "", fire, release = "" } = choices.pick(CALLBACKS);
  draft.fileScope.push(
    `static ${type} *watched_@;`,
    "static double total_@;",
    `static ${head} { if (watched_@) { ${use("watched_@", "total_@")} } ${tail} }`,
    fileScope,
  );
  draft.slots.first.push(register);
  born.push(`watched_@ = ${address};`);
  slot.push(fire);
  // Releasing may call it once more, when the buffers have gone.
  draft.slots.last.push("watched_@ = NULL;", release, "seen += total_@;");
}
