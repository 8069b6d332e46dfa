/* The source changes through a pointer that visibly comes from it.
 * expect: same */
#include "case.h"

static void through_a_union(double *a, int n, int nx, int peer) {
  double out[9], in[9];
  union { double *number; char *bytes; } view;
  view.number = a;
  for (int i = 0; i < n; i++) out[i] = a[i * nx];
  view.bytes[0] ^= 1;
  MPI_Sendrecv(out, n, MPI_DOUBLE, peer, 0, in, n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  case_digest(in, n * sizeof *in);
}

static void through_a_literal(double *a, double *b, int n, int nx, int peer) {
  double out[9], in[9];
  double **both = (double *[]){b, a};
  for (int i = 0; i < n; i++) out[i] = a[i * nx];
  *both[n % 2] += 1;
  MPI_Sendrecv(out, n, MPI_DOUBLE, peer, 0, in, n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  case_digest(in, n * sizeof *in);
}

static void through_a_distance(double *a, double *b, int n, int nx, int peer) {
  double out[9], in[9];
  long distance = a - b;
  for (int i = 0; i < n; i++) out[i] = a[i * nx];
  b[distance] += 1;
  MPI_Sendrecv(out, n, MPI_DOUBLE, peer, 0, in, n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  case_digest(in, n * sizeof *in);
}

static void through_a_search(double *a, int n, int nx, int peer) {
  double out[9], in[9];
  double *found = memchr(a, *(unsigned char *)a, sizeof *a);
  for (int i = 0; i < n; i++) out[i] = a[i * nx];
  *found += 1;
  MPI_Sendrecv(out, n, MPI_DOUBLE, peer, 0, in, n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  case_digest(in, n * sizeof *in);
}

void exchange(int nz, int ny, int nx, int n, int peer) {
  double a[100], b[1] = {0};
  case_fill(a, 100);
  through_a_union(a, n, nx, peer);
  through_a_literal(a, b, n, nx, peer);
  through_a_distance(a, a + 90, n, nx, peer);
  through_a_search(a, n, nx, peer);
}

int main(void) {
  int peer = 1 - case_start();
  /* Called through a pointer that the tool cannot follow, so that the sizes stay symbolic. */
  void (*volatile run)(int, int, int, int, int) = exchange;
  run(6, 7, 8, 3, peer);
  run(7, 6, 9, 0, peer);
  return case_finish();
}
