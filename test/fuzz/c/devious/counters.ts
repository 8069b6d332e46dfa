/** Counters that are kept in memory, and elements that pass through getters and setters. */
import { type Bodies, FEED, PACK, RECV, SEND, send, UNPACK } from "./snippets.js";

const APPEND =
  "static void append_@(double *out, int *used, const double *a, int n, int nx) { for (int i = 0; i < n; i++) out[(*used)++] = a[i * nx]; }";
const CURSOR =
  "struct cursor_@ { double *data; int used; }; static void put_@(struct cursor_@ *c, double x) { c->data[c->used++] = x; }";
const GETTER = "static double get_@(double *a, int at) { return a[at]; }";
const SETTER = "static void set_@(double *a, int at, double x) { a[at] = x; }";
const RESENDER = `static double kept_@[9]; static void post_@(int n, int peer) { ${send("kept_@")} }
static void edge_@(double *a, int n, int nx, int peer) { ${PACK.replace("out", "kept_@")} post_@(n, peer); }`;
const REREADER = `static double kept_@[9]; static void scatter_@(double *a, int n, int nx) { ${UNPACK.replace("in[", "kept_@[")} }
static void edge_@(double *a, int n, int nx, int peer) { ${FEED} ${RECV.replace("(in", "(kept_@")} scatter_@(a, n, nx); }`;

export const COUNTERS: Bodies = {
  "a counter behind a pointer": [
    APPEND,
    `int used = 0; append_@(out, &used, a, n, nx); ${send("out", "used")} seen = used;`,
  ],
  "a counter that is also the bound": [
    APPEND.replace("int n,", "int *n,").replace("i < n;", "i < *n && i < 3;"),
    `int used = 1; out[0] = 0; append_@(out, &used, a, &used, nx); ${send("out", "used")} seen = used;`,
  ],
  "a counter that two pointers step": `int used = 0, *p = &used, *q = flag ? &used : &nx; for (int i = 0; i < n && i < 4; i++) { out[(*p)++] = a[i]; ++*q; } ${send("out", "1")} seen = used + nx;`,
  "a global counter": [
    "static int at_@;",
    `for (at_@ = 0; at_@ < n; at_@++) out[at_@] = a[at_@ * nx]; ${SEND} seen = at_@;`,
  ],
  "a global counter that the call's function moves": [
    "static int at_@; static int next_@(void) { return at_@++; }",
    `at_@ = 0; for (int i = 0; i < n; i++) out[next_@()] = a[i * nx]; ${SEND} seen = next_@();`,
  ],
  "a counter that only some turns step": `int used[1] = {0}; for (int i = 0; i < n; i++) if (i != flag) out[used[0]++] = a[i * nx]; ${send("out", "used[0]")} seen = used[0];`,
  "two counters in one array": `int at[2] = {0, 1}; for (int i = 0; i < n; i++) { out[at[0]++] = a[at[1]]; at[1] += nx - 1; } ${SEND} seen = at[0] + 9 * at[1];`,
  "a counter that takes another's value": `int at[2] = {0, 5}; for (int i = 0; i < n; i++) { at[1] = at[0]; out[at[0]++] = a[i * nx]; } ${SEND} seen = at[0] + 9 * at[1];`,
  "a narrow counter that wraps": `unsigned char at[2] = {254, 0}; for (int i = 0; i < n; i++) { out[i] = a[i * nx]; at[0]++; } ${SEND} seen = at[0];`,
  "a counter that the loop's test steps": [
    "static int at_@; static int more_@(int n) { return at_@++ < n; }",
    `at_@ = 0; int i = 0; while (more_@(n)) { out[i] = a[i * nx]; i++; } ${send("out", "i")} seen = at_@;`,
  ],
  "a counter that an empty loop must not touch": [
    `static void edge_@(double *a, int n, int nx, int peer, int *total) { double out[9]; for (int i = 0; i < n; i++) { out[i] = a[i * nx]; ++*total; } ${SEND} }`,
    "int total = 0; edge_@(a, n, nx, peer, &total); edge_@(a, 0, nx, peer, 0); seen = total;",
  ],
  "a step that an empty loop must not work out": `int total = 0, parts = n; for (int i = 0; i < n; i++) { out[i] = a[i * nx]; total += 100 / parts; } ${SEND} seen = total;`,
  "a total that outgrows an int": `long total = 0; int step = 1000000000 + flag; for (int i = 0; i < n; i++) { out[i] = a[i * nx]; total += step; } ${SEND} seen = total;`,
  "a step that is the counter itself": [
    `static int total_@; static void edge_@(double *a, int n, int nx, int peer, int *step) { double out[9]; for (int i = 0; i < n; i++) { out[i] = a[i * nx]; total_@ += *step; } ${SEND} }`,
    "int one = 1; total_@ = 0; edge_@(a, n, nx, peer, &one); edge_@(a, n, nx, peer, &total_@); seen = total_@;",
  ],
  "a cursor in a record": [
    CURSOR,
    `struct cursor_@ c = {out, 0}; for (int i = 0; i < n; i++) put_@(&c, a[i * nx]); ${send("out", "c.used")} seen = c.used;`,
  ],
  "a getter and a setter": [
    `${GETTER} ${SETTER}`,
    `for (int i = 0; i < n; i++) out[i] = get_@(a, i * nx); ${SEND} ${FEED} ${RECV} for (int i = 0; i < n; i++) set_@(a, i * nx + 1, in[i]);`,
  ],
  "a getter that takes the element away": [
    GETTER.replace("return a[at];", "double x = a[at]; a[at] = 0; return x;"),
    `for (int i = 0; i < n; i++) out[i] = get_@(a, i * nx); ${SEND}`,
  ],
  "a getter with a second way out": [
    GETTER.replace("return", "if (at == 0) return 7; return"),
    `for (int i = 0; i < n; i++) out[i] = get_@(a, i * nx); ${SEND}`,
  ],
  "a getter that rounds": [
    GETTER.replace("double get", "float get"),
    `for (int i = 0; i < n; i++) out[i] = get_@(a, i * nx); ${SEND}`,
  ],
  "a setter that rounds": [
    SETTER.replace("double x", "float x"),
    `${FEED} ${RECV} for (int i = 0; i < n; i++) set_@(a, i * nx, in[i]);`,
  ],
  "a helper that sends the old contents again": [RESENDER, "edge_@(a, n, nx, peer); if (flag) post_@(n, peer);"],
  "a helper that unpacks the old contents again": [REREADER, "edge_@(a, n, nx, peer); if (flag) scatter_@(b, n, nx);"],
};
