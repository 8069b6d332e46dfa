/* Plain loops copy for all peers, and the calls take those in ring order. Each receive has a buffer of its own.
 * expect: same fixes>=3 ranks=3 flags=--unsafe-fixes */
#include "case.h"

#define SEND(buffer, count, peer, request) MPI_Isend(buffer, count, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, request)

static void by_offsets(const double *x, double *y, const int *count, const int *start, int rank, int size) {
  double out[32], in[32];
  MPI_Request requests[6];
  for (int p = 0; p < size; p++)
    for (int i = 0; i < count[p]; i++) out[start[p] + i] = x[4 * i + p];
  for (int k = 0; k < size; k++) {
    int to = (rank + k) % size, from = (rank - k + size) % size;
    MPI_Irecv(in + start[from], count[from], MPI_DOUBLE, from, 0, MPI_COMM_WORLD, &requests[k]);
    SEND(out + start[to], count[to], to, &requests[size + k]);
  }
  MPI_Waitall(2 * size, requests, MPI_STATUSES_IGNORE);
  for (int p = 0; p < size; p++)
    for (int i = 0; i < count[p]; i++) y[size * i + p] = in[start[p] + i];
}

static void allocated_in_turn(const double *x, double *y, const int *count, int rank, int size) {
  double *in[3];
  MPI_Request requests[3];
  for (int p = 0; p < size; p++) {
    in[p] = malloc((count[p] + 1) * sizeof(double));
    MPI_Irecv(in[p], count[p], MPI_DOUBLE, p, 1, MPI_COMM_WORLD, &requests[p]);
  }
  for (int p = 0; p < size; p++) MPI_Send(x + p, count[p], MPI_DOUBLE, p, 1, MPI_COMM_WORLD);
  MPI_Waitall(size, requests, MPI_STATUSES_IGNORE);
  for (int p = 0; p < size; p++) {
    if (p != rank)
      for (int i = 0; i < count[p]; i++) y[4 * i + p] = in[p][i];
    free(in[p]);
  }
}

int main(void) {
  int rank = case_start(), size, count[3], start[3];
  static double x[32], y[32], z[32];
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  case_fill(x, 32);
  case_fill(y, 32);
  case_fill(z, 32);
  for (int p = 0; p < size; p++) {
    count[p] = (rank + p) % 3 * 2;
    start[p] = 8 * (size - 1 - p);
  }
  by_offsets(x, y, count, start, rank, size);
  allocated_in_turn(x, z, count, rank, size);
  case_digest(y, sizeof y);
  case_digest(z, sizeof z);
  return case_finish();
}
