// Small programs for two ranks. None prints its array, so only the probes can see what a receive did to it.
const program = (functions: string, body: string): string => `#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define N 8
static double u[N * N];
${functions}
int main(int argc, char **argv) {
  int rank;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  double start = MPI_Wtime();
  for (int i = 0; i < N * N; i++) u[i] = 100 * rank + i;
${body}
  double spent = MPI_Wtime() - start, longest;
  MPI_Reduce(&spent, &longest, 1, MPI_DOUBLE, MPI_MAX, 0, MPI_COMM_WORLD);
  if (rank == 0) printf("line %d: %.9f\\n", __LINE__, longest);
  MPI_Finalize();
  return 0;
}
`;

const SHIFT = `
static void shift(int peer) {
  double out[N], in[N];
  MPI_Request requests[2];
  MPI_Irecv(in, N, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, &requests[0]);
  for (int j = 0; j < N; j++) out[j] = u[j * N + 1]; /* shift sends */
  MPI_Isend(out, N, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, &requests[1]);
  MPI_Waitall(2, requests, MPI_STATUSES_IGNORE);
  for (int j = 0; j < N; j++) u[j * N] = in[j]; /* shift receives */
}
`;

const DUMP = `
static void dump(int peer) {
  double out[N];
  for (int j = 0; j < N; j++) out[j] = u[j * N + 2]; /* dump */
  MPI_Send(out, N, MPI_DOUBLE, peer, 1, MPI_COMM_WORLD);
}
`;

export const HOLDS = program(
  SHIFT + DUMP,
  `  for (int step = 0; step < 5; step++) shift(1 - rank);
  if (argc > 1) dump(1 - rank);
  if (rank == 0) {
    FILE *log = fopen("steps.log", "a");
    fprintf(log, "%g\\n", u[N]);
    fclose(log);
  }`,
);

export const RANDOM = program(SHIFT, "  u[1] = getpid();\n  shift(1 - rank);");

const ROW_FROM_RANK_0 = "if (rank == 0) MPI_Send(u, 4, MPI_DOUBLE, 1, 2, MPI_COMM_WORLD);";

/** The list is the program's arguments. */
export const LISTED = program(
  `${SHIFT}
static void take(int n, const int *list) {
  double in[N];
  MPI_Recv(in, n, MPI_DOUBLE, 0, 2, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int i = 0; i < n; i++) u[list[i]] = in[i]; /* take */
}
`,
  `  int list[4];
  for (int i = 0; i < 4; i++) list[i] = atoi(argv[i + 1]);
  shift(1 - rank);
  ${ROW_FROM_RANK_0}
  else take(4, list);`,
);

/** The buffer's zeros are the boundary of rank 0, which has no neighbour. */
export const BOUNDARY = program(
  `
static void from_west(int rank) {
  int west = rank > 0 ? rank - 1 : MPI_PROC_NULL;
  double *in = calloc(4, sizeof *in);
  MPI_Recv(in, 4, MPI_DOUBLE, west, 2, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int j = 0; j < 4; j++) u[j * N + 3] = in[j]; /* from_west */
  free(in);
}
`,
  `  ${ROW_FROM_RANK_0}\n  from_west(rank);`,
);

/** Code that packlift does not see clears the array between the receive and its loop. */
export const CLEARED = program(
  `
void elsewhere(double *cells, int count);

static void take(void) {
  double in[4];
  MPI_Recv(in, 4, MPI_DOUBLE, 0, 2, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  elsewhere(u, N * N);
  for (int j = 0; j < 4; j++) u[j * N + 2] = in[j]; /* take */
}
`,
  `  ${ROW_FROM_RANK_0}\n  else take();`,
);
export const CLEARS = "void elsewhere(double *cells, int count) { while (count--) cells[count] = 0; }\n";

/** The same, between a loop and its send. */
export const CLEARED_SOURCE = program(
  `
void elsewhere(double *cells, int count);

static void give(void) {
  double out[4];
  for (int j = 0; j < 4; j++) out[j] = u[j * N + 2]; /* give */
  elsewhere(u, N * N);
  MPI_Send(out, 4, MPI_DOUBLE, 1, 7, MPI_COMM_WORLD);
}
`,
  "  if (rank == 0) give();\n  else MPI_Recv(u, 4, MPI_DOUBLE, 0, 7, MPI_COMM_WORLD, MPI_STATUS_IGNORE);",
);

export const lineOf = (source: string, comment: string): number =>
  source.split("\n").findIndex((line) => line.endsWith(`/* ${comment} */`)) + 1;
