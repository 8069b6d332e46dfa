/** Messages that fall short, and transfers of the rarer kinds that are still pending when a loop runs. */
import {
  type Bodies,
  FEED,
  feed,
  IRECV,
  ISEND,
  PACK,
  RECV,
  recv,
  SEND,
  UNPACK,
  unpack,
  WAIT,
  wait,
} from "./snippets.js";

const SHORT = feed("n / 2");
const withFile = (body: string): string =>
  `MPI_File f; MPI_File_open(MPI_COMM_SELF, "data_@", MPI_MODE_CREATE | MPI_MODE_RDWR | MPI_MODE_DELETE_ON_CLOSE, MPI_INFO_NULL, &f); MPI_File_write_at(f, 0, b, 2, MPI_DOUBLE, MPI_STATUS_IGNORE); ${body} MPI_File_close(&f);`;
const withWindow = (body: string): string =>
  `MPI_Win win; MPI_Win_create(b, 80, 8, MPI_INFO_NULL, MPI_COMM_SELF, &win); MPI_Win_lock_all(0, win); ${body} MPI_Win_unlock_all(win); MPI_Win_free(&win);`;

/** `start` writes to the source. It may do so as soon as it is called, which is between the loop and the send. */
const startedBeforeSend = (start: string, finish = wait("&r[1]")): string => `${PACK} ${start} ${SEND} ${finish}`;

export const PENDING: Bodies = {
  "a short message whose elements are counted": `MPI_Status s; int got; ${SHORT} ${recv("n", "&s")} MPI_Get_elements(&s, MPI_DOUBLE, &got); ${UNPACK} seen = got;`,
  "a short message whose bytes are counted late": `MPI_Status s[1]; MPI_Count got; ${SHORT} ${IRECV} MPI_Waitall(1, r, s); ${UNPACK} MPI_Get_elements_x(s, MPI_BYTE, &got); seen = got;`,
  "a short message that the caller counts": [
    `static void take_@(double *a, int n, int nx, int peer, MPI_Status *s) { double in[9] = {0}; ${recv("n", "s")} ${UNPACK} }`,
    `MPI_Status s; int got; ${SHORT} take_@(a, n, nx, peer, &s); MPI_Get_count(&s, MPI_DOUBLE, &got); seen = got;`,
  ],
  "a short message whose status is returned": [
    `static MPI_Status take_@(double *a, int n, int nx, int peer) { MPI_Status s; double in[9] = {0}; ${recv("n", "&s")} ${UNPACK} return s; }`,
    `int got; ${SHORT} MPI_Status copy = take_@(a, n, nx, peer); MPI_Get_count(&copy, MPI_DOUBLE, &got); seen = got;`,
  ],
  "a short message that a helper counts": [
    "static int length_@(const MPI_Status *s) { int got; MPI_Get_elements(s, MPI_DOUBLE, &got); return got; }",
    `MPI_Status s; ${SHORT} ${recv("n", "&s")} ${UNPACK} seen = length_@(&s);`,
  ],
  "a short message that a probe measures": `MPI_Status s; int got; ${SHORT} MPI_Probe(peer, FROM_PEER, MPI_COMM_WORLD, &s); MPI_Get_count(&s, MPI_DOUBLE, &got); ${RECV} ${UNPACK} seen = got < n;`,
  "a short message that is matched first": `MPI_Status s; MPI_Message m; int got; ${SHORT} MPI_Mprobe(peer, FROM_PEER, MPI_COMM_WORLD, &m, &s); MPI_Get_count(&s, MPI_DOUBLE, &got); MPI_Mrecv(in, n, MPI_DOUBLE, &m, MPI_STATUS_IGNORE); ${UNPACK} seen = got < n;`,
  "a short message from the same call": `MPI_Sendrecv(b, n / 2, MPI_DOUBLE, 0, 5, in, n, MPI_DOUBLE, 0, 5, MPI_COMM_SELF, MPI_STATUS_IGNORE); ${UNPACK}`,
  "a file read that meets the end": withFile(`MPI_File_read_at(f, 0, in, n, MPI_DOUBLE, MPI_STATUS_IGNORE); ${UNPACK}`),
  "a collective file read that starts at the end": withFile(
    `MPI_File_read_at_all(f, 16, in, n, MPI_DOUBLE, MPI_STATUS_IGNORE); ${UNPACK}`,
  ),
  "a file read that leaves the last record's tail": withFile(
    `for (int t = 0; t < 2; t++) { MPI_File_read(f, in, 2, MPI_DOUBLE, MPI_STATUS_IGNORE); ${unpack("a[i * nx + t]", "2")} }`,
  ),
  "a file read into the source": withFile(
    startedBeforeSend(
      "MPI_File_read_at_all_begin(f, 0, a, 1, MPI_DOUBLE);",
      "MPI_File_read_at_all_end(f, a, MPI_STATUS_IGNORE);",
    ),
  ),
  "a nonblocking reduction into the source": startedBeforeSend(
    "MPI_Iallreduce(b, a, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_SELF, &r[1]);",
  ),
  "a nonblocking scan into the source": startedBeforeSend(
    "MPI_Iscan(b, a, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_SELF, &r[1]);",
  ),
  "a nonblocking scatter of sums into the source": startedBeforeSend(
    "MPI_Ireduce_scatter_block(b, a, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_SELF, &r[1]);",
  ),
  "a gather whose displacement reaches the source": `int one = 1, at = nx; ${startedBeforeSend("MPI_Igatherv(b, 1, MPI_DOUBLE, a + 1, &one, (int[]){at - 1}, MPI_DOUBLE, 0, MPI_COMM_SELF, &r[1]);")}`,
  "a matched receive into the source": `MPI_Message m; ${feed("1")} MPI_Mprobe(peer, FROM_PEER, MPI_COMM_WORLD, &m, MPI_STATUS_IGNORE); ${startedBeforeSend("MPI_Imrecv(a, 1, MPI_DOUBLE, &m, &r[1]);")}`,
  "a requested get into the source": withWindow(
    startedBeforeSend("MPI_Rget(a, 1, MPI_DOUBLE, 0, 0, 1, MPI_DOUBLE, win, &r[1]);"),
  ),
  "a fetch into the source": withWindow(
    startedBeforeSend("MPI_Fetch_and_op(NULL, a, MPI_DOUBLE, 0, 0, MPI_NO_OP, win);", ""),
  ),
  "a persistent send from the target, pending over the receive": `double got; MPI_Ssend_init(a, 1, MPI_DOUBLE, 0, 5, MPI_COMM_SELF, &r[1]); ${FEED} MPI_Startall(1, &r[1]); ${RECV} MPI_Recv(&got, 1, MPI_DOUBLE, 0, 5, MPI_COMM_SELF, MPI_STATUS_IGNORE); ${wait("&r[1]")} ${UNPACK} MPI_Request_free(&r[1]); seen = got;`,
  "a persistent receive into the target, pending over the receive": `MPI_Recv_init(a, 1, MPI_DOUBLE, 0, 5, MPI_COMM_SELF, &r[1]); ${FEED} MPI_Start(&r[1]); ${RECV} MPI_Send(b, 1, MPI_DOUBLE, 0, 5, MPI_COMM_SELF); ${wait("&r[1]")} ${UNPACK} MPI_Request_free(&r[1]);`,
  "a gather of the target that starts after the receive": `${FEED} ${RECV} MPI_Iallgather(a, 1, MPI_DOUBLE, b, 1, MPI_DOUBLE, MPI_COMM_SELF, &r[1]); ${wait("&r[1]")} ${UNPACK}`,
  "a freed send whose source is written": [
    "static double out_@[9];",
    `${`${PACK} ${ISEND}`.replaceAll("out", "out_@")} MPI_Request_free(&r[0]); a[0] = 1;`,
  ],
  "a send that the caller waits for after its source has gone": [
    `static void start_@(double *out, int n, int nx, int peer, MPI_Request *r) { double *a = malloc(480); case_fill(a, 60); ${PACK} ${ISEND} memset(a, 0, 480); free(a); }`,
    `start_@(out, n, nx, peer, r); ${WAIT}`,
  ],
  "a receive that a look at its status completes": `int over = 0; ${FEED} ${IRECV} while (!over) MPI_Request_get_status(r[0], &over, MPI_STATUS_IGNORE); ${UNPACK} seen = a[0]; a[0] = 1; ${WAIT}`,
  "a receive that is completed by a library's handler": [
    `static MPI_Request r_@;\nstatic void finish_@(void) { ${wait("&r_@")} }`,
    `unseen_on_event(finish_@); ${FEED} ${IRECV.replace("r[0]", "r_@")} unseen_event(); a[0] = 1; ${wait("&r_@")} ${UNPACK}`,
  ],
};
