/** Scopes, macros and positions in which an edit is easy to get wrong. */
import { type Bodies, FEED, IRECV, PACK, pack, RECV, SEND, send, unpack, WAIT } from "./snippets.js";

export const SYNTAX: Bodies = {
  "a dangling else": `if (flag) ${PACK} else ${pack("b[i * ny]")} ${SEND}`,
  "a loop and a call as unbraced branches": `if (flag) ${PACK} if (flag) ${SEND} else seen = 1;`,
  "a loop as the body of an else": `if (!flag) seen = 1; else ${PACK} if (flag) ${SEND} seen += 2;`,
  "a call after a case label": `${PACK} switch (flag) { case 1: ${SEND} break; default: seen = 1; }`,
  "a call after a goto label": `${PACK} if (flag) goto ready; seen = 1; ready: ${SEND}`,
  "a jump past the call": `${PACK} if (flag) goto over; ${SEND} over: seen = 1;`,
  "a fall-through": `switch (w) { case 1: ${PACK} /* fall through */ case 2: ${SEND} }`,
  "a call whose result is used": `${PACK} if (${SEND.slice(0, -1)} != MPI_SUCCESS) return;`,
  "a call behind &&": `${PACK} seen = flag && ${SEND}`,
  "a call in a declaration": `${PACK} int before = 1, error = ${SEND} seen = error + before;`,
  "a call in a loop's condition": `${PACK} for (int t = 0; t < 2 && !${SEND} t++) a[0] += 1;`,
  "an argument with an effect": `${PACK} MPI_Send(out, n, MPI_DOUBLE, (int)(a[0] = 0), TO_PEER, MPI_COMM_WORLD);`,
  "a count with an effect": `int m = n; ${PACK} ${send("out", "m++")} seen = m;`,
  "a bound with an effect": `int m = 0; ${pack("a[i * nx]", "int i = 0; m++, i < n; i++")} ${SEND} seen = m;`,
  "a shadowed stride": `${PACK} { int nx = 1; seen = nx; ${SEND} }`,
  "a shadowed array": `${PACK} { double *a = b; seen = a[0]; ${SEND} }`,
  "a stride that is out of scope": `{ int s = nx++; ${pack("a[i * s]")} } ${SEND}`,
  "an array that is out of scope": `{ double t[50]; case_fill(t, 50); ${pack("t[i * 3]")} } ${SEND}`,
  "a target that is declared late": `${FEED} ${RECV} double t[50] = {0}; ${unpack("t[i * 3]")} case_digest(t, sizeof t);`,
  "a freed source": `double *t = malloc(800); case_fill(t, 100); ${pack("t[i * 3]")} free(t); ${SEND}`,
  "a reallocated target": `double *t = calloc(50, 8); ${FEED} ${IRECV} t = realloc(t, 8000); ${WAIT} ${unpack("t[i * 3]")} case_digest(t, 400); free(t);`,
  "a macro that is redefined": `\n#define STEP_@ 2\n${pack("a[i * STEP_@]")}\n#undef STEP_@\n#define STEP_@ 3\n${SEND} seen = STEP_@;`,
  "a macro without parentheses": [
    "#define ROW_@ nx + 1",
    `${pack("a[i * ROW_@]")} ${SEND} ${pack("a[ROW_@ * i]")} ${SEND} ${pack("a[i * (ROW_@) * 2]")} ${SEND}`,
  ],
  "a macro bound without parentheses": [
    "#define ALL_@ n + 1",
    `for (int j = 0; j < 2; j++) for (int i = 0; i < ALL_@; i++) out[j * (ALL_@) + i] = a[i * 9 + j]; ${send("out", "2 * (ALL_@)")}`,
  ],
  "names that the rewrite would pick": `int a_type = 1, a_column = 2, out_type = 3, type = 4; ${PACK} ${SEND} seen = a_type + a_column + out_type + type;`,
  "an enumerator that a block hides": [
    "enum { ROW_@ = 3 };",
    `{ enum { ROW_@ = 5 }; ${pack("a[i * ROW_@]")} } ${SEND} seen = ROW_@;`,
  ],
  "a type that a block hides": [
    "typedef float cell_@;",
    `{ typedef double cell_@; cell_@ *p = a; ${pack("p[i * sizeof(cell_@)]")} } ${SEND}`,
  ],
  "an array length that has changed": `int m = nx; double (*v)[m] = (void *)a; m = 2; ${pack("v[i][1]")} ${SEND} seen = m;`,
  "a parameter's length that has changed": [
    `static void shift_@(int n, int m, double v[][m], int peer) { double out[9]; m--; ${pack("v[i][m]")} ${SEND} }`,
    "shift_@(n, nx, (void *)a, peer);",
  ],
  "a packed struct": `struct __attribute__((packed)) { char tag; double v; } s[9]; memcpy(s, a, sizeof s); ${pack("s[i].v")} ${SEND}`,
  "a struct with padding": `struct { char tag; double v; short end; } s[9]; memcpy(s, a, sizeof s); ${pack("s[i].v")} ${SEND}`,
  "a line number in a subscript": `${pack("a[i * (1 + (__LINE__ > 0))]")} ${SEND}`,
  "a call inside a checking macro": [
    "#define CHECK_@(call) do { if ((call) != MPI_SUCCESS) abort(); } while (0)",
    `${PACK} if (flag) CHECK_@(${SEND.slice(0, -1)}); else seen = 1;`,
  ],
  "a call in a macro that repeats it": [
    "#define TWICE_@(call) call; a[0] += 1; call",
    `${PACK} TWICE_@(${SEND.slice(0, -1)});`,
  ],
  "a loop inside a macro": [
    "#define EACH_@(i, n) for (int i = 0; i < (n); i++)",
    `EACH_@(i, n) out[i] = a[i * nx]; ${SEND}`,
  ],
  "a macro with two statements": [
    "#define PUT_@(x) out[k++] = x; seen += 1",
    `int k = 0; for (int i = 0; i < n; i++) { PUT_@(a[i * nx]); } ${SEND}`,
  ],
  "a comment that is continued": `${PACK} // ends here \\\n a[0] = 0;\n ${SEND}`,
};
