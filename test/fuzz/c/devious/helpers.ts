/** Exchanges that are spread over functions, with their state in structs and globals. */
import { type Bodies, FEED, IRECV, ISEND, PACK, pack, RECV, SEND, UNPACK, WAIT } from "./snippets.js";

const HALO = "struct halo_@ { double *data, *out, *in; int n, nx, peer; MPI_Request r[2]; };";
const NEW_HALO = "struct halo_@ halo = {a, calloc(9, 8), calloc(9, 8), n, nx, peer, {0}}, *h = &halo;";
const FREE_HALO = "free(h->out); free(h->in);";

/** A helper whose variables are the members of a halo. */
const onHalo = (name: string, body: string): string =>
  `static void ${name}_@(struct halo_@ *h) { ${body.replace(/\b(a|out|in|n|nx|peer|r)\b/g, (word) => `h->${word === "a" ? "data" : word}`)} }`;
const SENDING = [HALO, onHalo("start", `${PACK} ${ISEND}`), onHalo("finish", WAIT)].join("\n");
const RECEIVING = [HALO, onHalo("start", `${FEED} ${IRECV}`), onHalo("finish", `${WAIT} ${UNPACK}`)].join("\n");
const using = (body: string): string => `${NEW_HALO} ${body} ${FREE_HALO}`;

const PACKER = `static void pack_@(double *out, const double *a, int n, int nx) { ${PACK} }`;
const UNPACKER = `static void unpack_@(const double *in, double *a, int n, int nx) { ${UNPACK} }`;
const SHIFTER = `static void shift_@(double *out, double *a, int n, int nx, int peer) { ${PACK} ${SEND} }`;
const TAKER = `static void take_@(double *a, int n, int nx, int peer) { double in[9] = {0}; ${FEED} ${RECV} ${UNPACK} }`;

export const HELPERS: Bodies = {
  "a send in two phases": [SENDING, using("start_@(h); b[0] = 1; finish_@(h);")],
  "a write between the phases of one caller": [
    SENDING,
    using("start_@(h); finish_@(h); start_@(h); a[0] = 1; finish_@(h);"),
  ],
  "a write through a copy of the halo": [
    SENDING,
    using("struct halo_@ twin = halo; start_@(h); twin.data[0] = 1; finish_@(h);"),
  ],
  "a phase that is called through a pointer": [
    SENDING,
    using("void (*volatile go)(struct halo_@ *) = start_@; start_@(h); finish_@(h); go(h); a[0] = 1; finish_@(h);"),
  ],
  "a caller that reads the halo's buffer": [SENDING, using("start_@(h); finish_@(h); seen = h->out[0];")],
  "a caller that waits by itself": [
    SENDING,
    using(`start_@(h); finish_@(h); start_@(h); MPI_Wait(h->r, MPI_STATUS_IGNORE);`),
  ],
  "a receive in two phases": [RECEIVING, using("start_@(h); b[0] = 1; finish_@(h);")],
  "a target that changes between the phases": [RECEIVING, using("start_@(h); h->data = b; finish_@(h);")],
  "a target that changes for one caller": [
    RECEIVING,
    using("start_@(h); finish_@(h); start_@(h); h->data = b; finish_@(h);"),
  ],
  "a stride that changes through an int pointer": [
    RECEIVING,
    using("int *row = flag ? &h->nx : &nx; start_@(h); *row = 2; finish_@(h);"),
  ],
  "a last phase that runs twice": [RECEIVING, using("start_@(h); finish_@(h); a[0] = 1; finish_@(h);")],
  "a last phase that runs first": [
    RECEIVING,
    using("h->r[0] = MPI_REQUEST_NULL; finish_@(h); start_@(h); finish_@(h);"),
  ],
  "a caller that drops the message": [
    RECEIVING,
    using("start_@(h); MPI_Wait(h->r, MPI_STATUS_IGNORE); b[0] = a[0]; start_@(h); finish_@(h);"),
  ],
  "two halos on one array": [
    RECEIVING,
    using(
      "double more[9]; struct halo_@ twin = halo; twin.in = more; start_@(h); start_@(&twin); finish_@(&twin); finish_@(h);",
    ),
  ],
  "a packer that also makes a local copy": [PACKER, `pack_@(out, a, n, nx); ${SEND} pack_@(b, a + 1, n, nx);`],
  "a packer whose address is taken": [
    PACKER,
    `void (*volatile go)(double *, const double *, int, int) = pack_@; pack_@(out, a, n, nx); ${SEND} go(b, a, n, nx);`,
  ],
  "a packer in a comma expression": [PACKER, `seen = (pack_@(out, a, n, nx), 2); ${SEND}`],
  "a packer in a choice": [PACKER, `flag ? pack_@(out, a, n, nx) : pack_@(out, b, n, ny); ${SEND}`],
  "a packer that is given sums": [PACKER, `pack_@(out + 1 - 1, flag ? a : b + 1, w + n - w, nx - ny + 3); ${SEND}`],
  "a packer that changes its parameters": [
    `static void pack_@(double *out, const double *a, int n, int nx) { while (n-- > 0) { *out++ = *a; a += nx; } }`,
    `pack_@(out, a, n, nx); ${SEND}`,
  ],
  "a packer with names of its caller": [
    `static void pack_@(double *out, const double *b, int nx, int n) { ${pack("b[i * n]", "int i = 0; i < nx; i++")} }`,
    `pack_@(out, a, n, nx); ${SEND}`,
  ],
  "a packer that reads a global which its caller hides": [
    "static int row_@ = 3;\nvoid widen_@(void) { row_@++; }\n" +
      `static void pack_@(double *out, double *a, int n) { ${pack("a[i * row_@]")} }`,
    `int row_@ = 5; pack_@(out, a, n); ${SEND} seen = row_@;`,
  ],
  "a packer with a table of its own": [
    `static void pack_@(double *out, double *a, int n) { static const int list[] = {9, 2, 7, 4, 0}; ${pack("a[list[i]]")} }`,
    `int list[] = {1, 2, 3, 4, 5}; pack_@(out, a, n); ${SEND} seen = list[n % 5];`,
  ],
  "a packer that counts its calls": [
    `static int pack_@(double *out, double *a, int n, int nx) { static int calls; ${PACK} return ++calls; }`,
    `pack_@(out, a, n, nx); ${SEND} seen = pack_@(b, a, 0, nx);`,
  ],
  "a packer that moves a cursor": [
    `static void pack_@(double *out, double *a, int n, int nx, int *at) { for (int i = 0; i < n; i++) out[(*at)++] = a[i * nx]; }`,
    `int at = 0; pack_@(out, a, n, nx, &at); pack_@(out, b, w, ny, &at); ${SEND.replace(" n,", " at,")} seen = at;`,
  ],
  "a packer for bytes": [
    `static void pack_@(void *out, const void *a, int n, int nx, size_t size) { for (int i = 0; i < n; i++) memcpy((char *)out + i * size, (const char *)a + i * nx * size, size); }`,
    `pack_@(out, a, n, nx, 8); ${SEND} pack_@(out, a, 2 * n, nx, 4); ${SEND}`,
  ],
  "an unpacker whose argument reads the target": [
    UNPACKER,
    `${FEED} ${RECV} unpack_@(in, a, n, a[0] > 0 && a[0] < 1e6 ? 2 : 3);`,
  ],
  "an unpacker whose argument has an effect": [UNPACKER, `${FEED} ${RECV} unpack_@(in, a++, n, nx); a--;`],
  "a buffer that one caller keeps": [SHIFTER, "shift_@(out, a, n, nx, peer); shift_@(b, a, n, nx, peer);"],
  "a buffer that one caller overlaps with the source": [
    SHIFTER,
    "shift_@(out, a, n, nx, peer); shift_@(a + nx, a, n, nx, peer);",
  ],
  "a missing peer from one caller": [TAKER, "take_@(a, n, nx, peer); take_@(b, n, nx, MPI_PROC_NULL);"],
  "a missing peer from a struct": [
    TAKER,
    "struct { int left, right; } next = {.right = MPI_PROC_NULL}, copy = next; take_@(a, n, nx, flag ? copy.left : copy.right);",
  ],
  "a missing peer by arithmetic": [TAKER, "take_@(a, n, nx, flag * peer + !flag * MPI_PROC_NULL);"],
  "a stride of zero from one caller": [TAKER, "take_@(a, n, nx, peer); take_@(b, n, 0, peer);"],
  "a static buffer that the next call reads": [
    `static double shift_@(double *a, int n, int nx, int peer) { static double out[9]; double last = out[0]; ${PACK} ${SEND} return last; }`,
    "shift_@(a, n, nx, peer); seen = shift_@(b, n, nx, peer);",
  ],
  "a static buffer whose tail the next call sends": [
    `static void shift_@(double *a, int n, int nx, int peer) { static double out[9]; ${PACK} ${SEND.replace(" n,", " 6,")} }`,
    "shift_@(a, n, nx, peer); shift_@(b, n / 2, nx, peer);",
  ],
  "a long jump before the unpacking": [
    "#include <setjmp.h>\nstatic jmp_buf back_@;\n" +
      `static void take_@(double *a, int n, int nx, int peer) { double in[9]; ${FEED} ${RECV} if (n == 3) longjmp(back_@, 1); ${UNPACK} }`,
    "if (!setjmp(back_@)) take_@(a, n, nx, peer);",
  ],
  "a long jump from a helper before the unpacking": [
    "#include <setjmp.h>\nstatic jmp_buf back_@;\nstatic void check_@(int n) { if (n == 3) longjmp(back_@, 1); }\n" +
      `static void take_@(double *a, int n, int nx, int peer) { double in[9]; ${FEED} ${RECV} check_@(n); ${UNPACK} }`,
    "if (!setjmp(back_@)) take_@(a, n, nx, peer);",
  ],
};
