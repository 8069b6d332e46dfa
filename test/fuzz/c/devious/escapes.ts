/** Pointers and functions that reach a library or are lost on the way, and what comes back of them. */
import { type Bodies, FEED, IRECV, ISEND, PACK, pack, RECV, SEND, UNPACK, WAIT } from "./snippets.js";

/** The function is handed to a library, and finds the data in a global. */
const writing = (head: string, tail = ""): string =>
  `static double *grid_@;\nstatic ${head} { grid_@[0] += 1; ${tail} }`;
const HANDLER = writing("void poke_@(void)");

export const ESCAPES: Bodies = {
  "a source that a library kept earlier": `int kept = unseen_keep(a); ${PACK} unseen_clear(kept, 8); ${SEND}`,
  "a buffer that a library kept earlier": `int kept = unseen_keep(out); ${PACK} unseen_clear(kept, 8); ${SEND}`,
  "a stride that a library kept earlier": `int row = nx, kept = unseen_keep(&row); ${pack("a[i * row]")} unseen_clear(kept, sizeof row); ${SEND}`,
  "a source that is put in a struct after a library kept it": `struct { double *v; } s = {b}; int kept = unseen_keep(&s); s.v = a; double *p = *(double **)unseen_kept(kept); ${PACK} *p = 0; ${SEND}`,
  "a pointer that a library points at the source": `void *p = b; unseen_store(&p, a); ${PACK} *(double *)p = 0; ${SEND}`,
  "a pointer that travels in a message": `double *p; MPI_Sendrecv(&a, sizeof a, MPI_BYTE, 0, 5, &p, sizeof p, MPI_BYTE, 0, 5, MPI_COMM_SELF, MPI_STATUS_IGNORE); ${PACK} *p = 0; ${SEND}`,
  "a pointer that travels through a stream": `double *p; FILE *f = tmpfile(); fwrite(&a, sizeof a, 1, f); rewind(f); seen = fread(&p, sizeof p, 1, f); fclose(f); ${PACK} *p = 0; ${SEND}`,
  "a pointer that is kept as a double": `double code = (double)(size_t)a; ${PACK} *(double *)(size_t)code = 0; ${SEND}`,
  "a pointer made from another array and a gap": `MPI_Aint here, there; MPI_Get_address(a, &there); MPI_Get_address(b, &here); MPI_Aint gap = there - here; ${PACK} *(double *)(here + gap) = 0; ${SEND}`,
  "a pointer to where a number ends": `char *end; a[1] = 0; strtol((char *)&a[1], &end, 10); ${pack("a[i * nx + 1]")} end[7] = 64; ${SEND}`,
  "a pointer that a window gives back": `MPI_Win win; double *p; int found; MPI_Win_create(a, 80, 8, MPI_INFO_NULL, MPI_COMM_SELF, &win); MPI_Win_get_attr(win, MPI_WIN_BASE, &p, &found); MPI_Win_free(&win); ${PACK} *p = 0; ${SEND}`,
  "a pointer that a detached buffer gives back": `double *p; int size; MPI_Buffer_attach(a, 2400); MPI_Buffer_detach(&p, &size); case_fill(a, 300); ${PACK} *p = 0; ${SEND}`,
  "a struct that is found from its member": `struct { double v[20]; int mark; } s; case_fill(s.v, 20); int *mark = &s.mark; ${pack("s.v[i * 2]")} *(double *)((char *)mark - sizeof s.v) = 0; ${SEND}`,
  "a stream that writes to the source": `FILE *f = fmemopen(a, 16, "r+"); fputs("abc", f); ${PACK} fclose(f); ${SEND}`,
  "a thread that writes to the source": [
    "#include <pthread.h>\nstatic pthread_mutex_t gate_@ = PTHREAD_MUTEX_INITIALIZER;\nstatic void *poke_@(void *v) { pthread_mutex_lock(&gate_@); *(double *)v = 0; pthread_mutex_unlock(&gate_@); return NULL; }",
    `pthread_t other; pthread_mutex_lock(&gate_@); pthread_create(&other, NULL, poke_@, a); ${PACK} pthread_mutex_unlock(&gate_@); pthread_join(other, NULL); ${SEND}`,
  ],
  "a handler that runs in flight": [
    HANDLER,
    `grid_@ = a; unseen_on_event(poke_@); ${PACK} ${ISEND} unseen_event(); ${WAIT}`,
  ],
  "a handler that a handler registers": [
    `${HANDLER}\nstatic void arm_@(void) { unseen_on_event(poke_@); }`,
    `grid_@ = a; unseen_on_event(arm_@); unseen_event(); ${PACK} unseen_event(); ${SEND}`,
  ],
  "a handler that reads a global buffer": [
    "static double out_@[9], last_@;\nstatic void peek_@(void) { last_@ = out_@[0]; }",
    `unseen_on_event(peek_@); ${`${PACK} ${SEND}`.replaceAll("out", "out_@")} unseen_event(); seen = last_@;`,
  ],
  "a handler that changes the stride": [
    "static int row_@;\nstatic void grow_@(void) { row_@++; }",
    `row_@ = nx; unseen_on_event(grow_@); ${FEED} ${IRECV} unseen_event(); ${WAIT} ${UNPACK.replace("nx", "row_@")}`,
  ],
  "a handler that jumps past the unpacking": [
    "#include <setjmp.h>\nstatic jmp_buf back_@;\nstatic void leave_@(void) { longjmp(back_@, 1); }\n" +
      `static void take_@(double *a, int n, int nx, int peer) { double in[9]; ${FEED} ${RECV} unseen_event(); ${UNPACK} }`,
    "unseen_on_event(leave_@); if (!setjmp(back_@)) take_@(a, n, nx, peer);",
  ],
  "an attribute's clean-up that is given the buffer": [
    "static double last_@;\nstatic int drop_@(MPI_Comm comm, int key, void *value, void *state) { last_@ = *(double *)state; return MPI_SUCCESS; }",
    `int key; MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, drop_@, &key, out); MPI_Comm_set_attr(MPI_COMM_SELF, key, NULL); ${PACK} ${SEND} MPI_Comm_delete_attr(MPI_COMM_SELF, key); MPI_Comm_free_keyval(&key); seen = last_@;`,
  ],
  "a request whose query writes to the target": [
    `${writing("int query_@(void *state, MPI_Status *s)", "MPI_Status_set_cancelled(s, 0); return MPI_Status_set_elements(s, MPI_BYTE, 0);")}\nstatic int drop_@(void *state) { return MPI_SUCCESS; }\nstatic int cancel_@(void *state, int over) { return MPI_SUCCESS; }`,
    `grid_@ = a; MPI_Grequest_start(query_@, drop_@, cancel_@, NULL, &r[1]); MPI_Grequest_complete(r[1]); ${FEED} ${IRECV} MPI_Waitall(2, r, MPI_STATUSES_IGNORE); ${UNPACK}`,
  ],
  "a helper that writes only from its second call on": [
    "static void later_@(double *v) { static double *last; if (last) *last = 0; last = last ? NULL : v; }",
    `later_@(a); ${PACK} later_@(b); ${SEND}`,
  ],
  "helpers that swap their arguments as they call each other": [
    "static void even_@(double *p, double *q, int left);\nstatic void odd_@(double *p, double *q, int left) { even_@(q, p, left - 1); }\nstatic void even_@(double *p, double *q, int left) { if (left > 0) odd_@(p, q, left); else *p = 0; }",
    `${PACK} even_@(b, a, n); ${SEND}`,
  ],
  "a helper that stores through one parameter and loads through the other": [
    "static void link_@(double **to, double **from, double *v) { *to = v; **from = 0; }",
    `double *p = b; ${PACK} link_@(&p, &p, a); ${SEND}`,
  ],
  "a helper that writes before its argument": [
    "static void back_@(double *v, int by) { v[-by] = 0; }",
    `${PACK} ${ISEND} back_@(a + 100, 100); ${WAIT}`,
  ],
};
