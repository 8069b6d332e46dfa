// Each near miss is a convertible exchange with one thing in the way.
import { expect, test } from "vitest";
import type { FixLevel } from "../../src/index.js";
import { type ReasonCode, REASONS, reasonsPage } from "../../src/prove/reasons.js";
import { findingsOf } from "./analysed.js";

const PACK = "for (int i = 0; i < n; i++) out[i] = a[i * nx];";
const UNPACK = "for (int i = 0; i < n; i++) a[i * nx] = in[i];";
const SEND = "MPI_Send(out, n, MPI_DOUBLE, peer, 0, comm);";
const ISEND = "MPI_Isend(out, n, MPI_DOUBLE, peer, 0, comm, &request);";
const RECV = "MPI_Recv(in, n, MPI_DOUBLE, peer, 0, comm, MPI_STATUS_IGNORE);";
const IRECV = "MPI_Irecv(in, n, MPI_DOUBLE, peer, 0, comm, &request);";
const WAIT = "MPI_Wait(&request, MPI_STATUS_IGNORE);";

const inFunction = (body: string, fileScope = ""): string => `${fileScope}
void unknown(double *);
void exchange(double *a, double *b, int *list, int n, int m, int nx, int peer, MPI_Comm comm) {
  double out[99], in[99];
  MPI_Request request;
  ${body}
}`;

type NearMiss = [code: ReasonCode, level: FixLevel, what: string, body: string, fileScope?: string];

/** These are in the way of plain MPI only: the runtime buffers the data. */
const BUFFERED: NearMiss[] = [
  ["source-changes", "none", "a write before the wait", `${PACK} ${ISEND} a[0] = 0; ${WAIT}`],
  [
    "source-changes",
    "unsafe",
    "a write that may miss",
    `${PACK} ${ISEND} for (int j = 0; j < m; j++) a[list[j]] = 0; ${WAIT}`,
  ],
  ["target-touched", "none", "a read before the wait", `${IRECV} b[0] = a[0]; ${WAIT} ${UNPACK}`],
  ["opaque-call", "unsafe", "an unknown function", `${PACK} ${ISEND} unknown(a); ${WAIT}`],
  ["never-waited", "none", "a freed request", `${PACK} ${ISEND} MPI_Request_free(&request);`],
  ["source-ends", "none", "an array of an inner block", `{ double a[99] = {1}; ${PACK} ${ISEND} } ${WAIT}`],
];

const PLAIN_MPI: NearMiss[] = [
  ...BUFFERED,
  [
    "broadcast-count",
    "unsafe",
    "a broadcast that only its root packs",
    `${PACK} MPI_Bcast(out, n, MPI_DOUBLE, 0, MPI_COMM_WORLD);`,
  ],
];

const NEAR_MISSES: NearMiss[] = [
  [
    "device-memory",
    "unsafe",
    "managed memory",
    `cudaMallocManaged((void **)&a, 800, 1); ${PACK} ${SEND}`,
    "int cudaMallocManaged(void **, unsigned long, int);",
  ],
  ["source-changes", "none", "a write before the send", `${PACK} a[0] = 0; ${SEND}`],
  ["target-touched", "none", "a read after the wait", `${IRECV} ${WAIT} b[0] = a[0]; ${UNPACK}`],
  ["opaque-call", "unsafe", "an unknown function before the send", `${PACK} unknown(a); ${SEND}`],
  [
    "never-waited",
    "none",
    "a freed synchronous request",
    `${PACK} ${ISEND.replace("Isend", "Issend")} MPI_Request_free(&request);`,
  ],
  ["not-a-copy", "none", "a conversion", `${PACK.replace("a[", "list[")} ${SEND}`],
  ["not-a-copy", "none", "a sum", `${RECV} ${UNPACK.replace("] = ", "] += ")}`],
  [
    "unknown-type",
    "none",
    "a type from a missing header",
    `${PACK.replace("a[", "field[")} ${SEND}`,
    "extern cell_t *field;",
  ],
  [
    "unknown-type",
    "unsafe",
    "a type that is named for a number",
    `${PACK.replace("a[", "field[")} ${SEND}`,
    "extern real_t *field;",
  ],
  [
    "unknown-type",
    "unsafe",
    "a type that is used as a subscript",
    `for (index_t j = 0; j < n; j++) out[j] = a[j * nx]; ${SEND}`,
  ],
  [
    "irregular-loop",
    "none",
    "a break",
    `for (int i = 0; i < n; i++) { if (a[i] < 0) break; out[i] = a[i * nx]; } ${SEND}`,
  ],
  ["irregular-buffer", "none", "a scattered buffer", `${PACK.replace("out[i]", "out[list[i]]")} ${SEND}`],
  ["count-mismatch", "unsafe", "an unrelated count", `${PACK} ${SEND.replace(" n,", " m,")}`],
  ["count-mismatch", "none", "a message shorter than the loop", `${RECV.replace(" n,", " n - 1,")} ${UNPACK}`],
  [
    "buffer-rows",
    "unsafe",
    "a table of rows as the buffer",
    "for (int i = 0; i < n; i++) for (int j = 0; j < m; j++) rows[i][j] = a[i * nx + j]; MPI_Send(rows[0], n * m, MPI_DOUBLE, peer, 0, comm);",
    "static double **rows;",
  ],
  [
    "unknown-datatype",
    "unsafe",
    "a datatype in a variable",
    `${PACK} ${SEND.replace("MPI_DOUBLE", "real_type")}`,
    "extern MPI_Datatype real_type;",
  ],
  ["buffer-changed", "none", "a write to the buffer", `${PACK} for (int i = 0; i < n; i++) out[i] *= 2; ${SEND}`],
  ["buffer-read", "none", "a later read of the buffer", `${PACK} ${SEND} b[0] = out[0];`],
  [
    "buffer-escapes",
    "unsafe",
    "a buffer that the caller owns",
    `${PACK.replace("out[", "b[")} ${SEND.replace("out,", "b,")}`,
  ],
  [
    "stale-padding",
    "unsafe",
    "padding that an earlier step packed",
    `for (int t = 0; t < m; t++) { for (int i = 0; i < 4 - t % 2; i++) out[i] = a[i * nx]; ${SEND.replace(" n,", " 8,")} }`,
  ],
  [
    "transfers-overlap",
    "none",
    "a send from the target",
    `MPI_Isend(a, n, MPI_DOUBLE, peer, 0, comm, &request); ${RECV} ${WAIT} ${UNPACK}`,
  ],
  ["receive-overlaps", "unsafe", "an index list", `${RECV} ${UNPACK.replace("i * nx", "list[i]")}`],
  ["receive-overlaps", "none", "one target for two elements", `${RECV} ${UNPACK.replace("i * nx", "i / 2")}`],
  [
    "lost-pointer",
    "unsafe",
    "a pointer from an integer",
    `unknown(a); ${PACK} lost[0] = 0; ${SEND}`,
    "static double *lost; void set(long at) { lost = (double *)at; }",
  ],
  [
    "callback",
    "none",
    "a reduction that writes the source",
    `MPI_Op op; MPI_Op_create(note, 1, &op); ${PACK.replace("a[", "grid[")} ${SEND}`,
    "static double grid[99]; static void note(void *x, void *y, int *n, MPI_Datatype *t) { grid[0] = 1; }",
  ],
  [
    "intercommunicator",
    "unsafe",
    "a broadcast in a program with two groups",
    `MPI_Comm_get_parent(&comm); MPI_Comm_rank(comm, &m); MPI_Bcast(in, n, MPI_DOUBLE, 0, comm); if (m != 0) ${UNPACK}`,
  ],
  ["no-neighbour", "unsafe", "a missing peer", `if (m) peer = MPI_PROC_NULL; ${RECV} ${UNPACK}`],
  [
    "boundary-in-buffer",
    "none",
    "a missing peer and a filled buffer",
    `if (m) peer = MPI_PROC_NULL; for (int i = 0; i < n; i++) in[i] = 1; ${RECV} ${UNPACK}`,
  ],
  [
    "different-conditions",
    "none",
    "a receive in some turns only",
    `for (int t = 0; t < 9; t++) { if (list[t]) ${RECV} ${UNPACK} }`,
  ],
  [
    "buffer-slices",
    "unsafe",
    "offsets and counts from two tables",
    `for (int i = 0; i < n; i++) out[i] = a[i * nx]; for (int p = 0; p < m; p++) MPI_Send(out + list[p], list[m + p], MPI_DOUBLE, p, 0, comm);`,
  ],
  [
    "few-turns",
    "unsafe",
    "directions that a macro counts",
    `double rows[2][99]; for (int i = 0; i < n; i++) rows[0][i] = a[i * nx]; for (int i = 0; i < n; i++) rows[1][i] = b[i * m]; for (int d = 0; d < SIDES; d++) MPI_Send(rows[d], n, MPI_DOUBLE, peer, d, comm);`,
    "#define SIDES 2",
  ],
  [
    "own-allocator",
    "unsafe",
    "an allocator that keeps its last block",
    `for (int i = 0; i < n; i++) row[i] = u[i * nx]; MPI_Send(row, n, MPI_DOUBLE, peer, 0, comm);`,
    `static double *last, *u, *row; static double *block_alloc(int n) { last = malloc(8 * n + 64); return last + 8; }
     void set_up(int n) { u = block_alloc(n * n); row = block_alloc(n); }`,
  ],
  [
    "other-collective",
    "none",
    "workers with a scatter of their own",
    `if (m == 0) { int k = 0; for (int r = 0; r < 2; r++) for (int c = 0; c < 2; c++) for (int i = 0; i < 3; i++) for (int j = 0; j < 3; j++) out[k++] = a[(r * 3 + i) * nx + c * 3 + j];
       MPI_Scatter(out, 9, MPI_DOUBLE, b, 9, MPI_DOUBLE, 0, comm); } else MPI_Scatter(0, 9, MPI_DOUBLE, b, 9, MPI_DOUBLE, 0, comm);`,
  ],
  ["layout-changes", "none", "a shadowed array", `${PACK} { double *a = b; ${SEND} }`],
  ["reduction", "none", "a sum over ranks", `${PACK} MPI_Allreduce(out, b, n, MPI_DOUBLE, MPI_SUM, comm);`],
  [
    "uneven-parts",
    "none",
    "an index list across ranks",
    `MPI_Comm_size(comm, &m); for (int i = 0; i < m * n; i++) out[i] = a[list[i]]; MPI_Scatter(out, n, MPI_DOUBLE, b, n, MPI_DOUBLE, 0, comm);`,
  ],
  [
    "shared-helper",
    "none",
    "a helper that also counts",
    `pack(out, a, n, nx); ${SEND} pack(b, a, n, nx);`,
    `int packed; static void pack(double *out, double *a, int n, int nx) { ${PACK} packed++; }`,
  ],
  [
    "not-followed",
    "none",
    "a call that is four calls down",
    `${PACK} relay1(out, n, comm);`,
    `static void relay4(double *out, int n, MPI_Comm comm) { ${SEND} }` +
      [3, 2, 1]
        .map((n) => `static void relay${n}(double *out, int n, MPI_Comm comm) { relay${n + 1}(out, n, comm); }`)
        .join(" "),
  ],
  [
    "partner-stays",
    "none",
    "one statement for two messages",
    `for (int i = 0; i < n; i++) out[i] = a[i * nx], in[i] = b[i * nx]; ${SEND} b[0] = 0; ${SEND.replace("out,", "in,")}`,
  ],
  ["cannot-edit", "none", "a count with an effect", `m = n; ${PACK} ${SEND.replace(" n,", " m++,")} list[0] = m;`],
  ["threads", "none", "a loop on a device", `\n#pragma omp target teams distribute parallel for\n${PACK} ${SEND}`],
  [
    "configuration",
    "none",
    "more settings than are tried",
    `${PACK}\n${Array.from({ length: 12 }, (_, i) => `#ifdef OPTION_${i}\nb[${i}] = out[${i}];\n#endif\n`).join("")}${SEND}`,
  ],
  [
    "configuration",
    "unsafe",
    "more combinations than are tried",
    `${PACK} ${SEND.replace(" 0,", " TAG_0 + TAG_1 + TAG_2 + TAG_3 + TAG_4 + TAG_5,")}`,
    Array.from(
      { length: 6 },
      (_, i) => `#ifdef OPTION_${i}\n#define TAG_${i} m\n#else\n#define TAG_${i} n\n#endif\n`,
    ).join(""),
  ],
  [
    "harder-to-read",
    "none",
    "five cases behind one receive",
    `${RECV} ${[0, 1, 2, 3, 4].map((side) => `if (m == ${side}) for (int i = 0; i < list[${side}]; i++) a[i * nx + ${side}] = in[i];`).join(" else ")}`,
  ],
  [
    "short-message",
    "unsafe",
    "a length that is asked for",
    `MPI_Status status; ${RECV.replace("MPI_STATUS_IGNORE", "&status")} MPI_Get_count(&status, MPI_DOUBLE, &m); ${UNPACK}`,
  ],
  ["control-flow", "none", "a backward goto", `again: ${PACK} ${SEND} if (m--) goto again;`],
  [
    "changes-protocol",
    "unsafe",
    "a message for each row",
    "if (m) for (int i = 0; i < 8; i++) MPI_Send(&a[i * 9], 4, MPI_DOUBLE, peer, 0, comm); else for (int i = 0; i < 8; i++) MPI_Recv(&b[i * 9], 4, MPI_DOUBLE, peer, 0, comm, MPI_STATUS_IGNORE);",
  ],
  [
    "can-stage",
    "none",
    "a transpose whose source changes",
    `for (int i = 0; i < n; i++) for (int j = 0; j < m; j++) out[i * m + j] = a[j * nx + i]; a[0] = 0; ${SEND.replace(" n,", " n * m,")}`,
  ],
];

/** `too-complex`, `untested` and `internal-error` stand for the tool's limits and faults, not for a kind of program. */
const NOT_FROM_C: ReasonCode[] = [
  ...(["loop-has-effects", "irregular-subscript", "getter", "number-range", "unknown-array"] as const),
  ...(["writes-own-input", "counter-read", "cannot-import", "too-complex", "untested", "internal-error"] as const),
];

test("the exchanges that the near misses start from are safe", async () => {
  for (const body of [`${PACK} ${SEND}`, `${PACK} ${ISEND} ${WAIT}`, `${RECV} ${UNPACK}`, `${IRECV} ${WAIT} ${UNPACK}`])
    expect(
      (await findingsOf(inFunction(body))).map(({ fix }) => fix),
      body,
    ).toEqual(["safe"]);
});

test.for(BUFFERED)("the runtime buffers what is %s (%s) for plain MPI: %s", async ([, , , body]) => {
  expect(await findingsOf(inFunction(body))).toMatchObject([{ fix: "safe", form: "buffered" }]);
});

test.for([...NEAR_MISSES, ...PLAIN_MPI])("%s (%s): %s", async (miss) => {
  const [code, level, , body, fileScope] = miss;
  const findings = await findingsOf(inFunction(body, fileScope), {
    target: PLAIN_MPI.includes(miss) ? "mpi" : "runtime",
  });
  const verdicts = findings.flatMap(({ fix, reasons }) =>
    fix === "safe" ? [fix] : reasons.map((each) => `${fix} ${each.code}`),
  );
  expect(verdicts).toContain(`${level} ${code}`);
  expect(verdicts).not.toContain("safe");
});

test("every reason that C can give has a near miss", () => {
  const covered = [...[...NEAR_MISSES, ...PLAIN_MPI].map(([code]) => code), ...NOT_FROM_C];
  expect(Object.keys(REASONS).filter((code) => !covered.includes(code as ReasonCode))).toEqual([]);
});

test("docs/reasons.md is the catalogue", async () => {
  await expect(reasonsPage()).toMatchFileSnapshot("../../docs/reasons.md");
});
