/* Each rank's part of a collective is a column, blocking and not.
 * expect: direct list<=0 ranks=3 also-ranks=1,4 */
#include "case.h"

enum { ROWS = 5, COLUMNS = 6, CELLS = ROWS * COLUMNS };

static void broadcast(double *u, int rank) {
  double column[ROWS];
  if (rank == 0)
    for (int j = 0; j < ROWS; j++) column[j] = u[j * COLUMNS + 1];
  MPI_Bcast(column, ROWS, MPI_DOUBLE, 0, MPI_COMM_WORLD);
  if (rank != 0)
    for (int j = 0; j < ROWS; j++) u[j * COLUMNS + 1] = column[j];
}

static void scatter(const double *u, double (*v)[COLUMNS], int rank, int size) {
  double all[CELLS], own[ROWS];
  if (rank == 0)
    for (int p = 0; p < size; p++)
      for (int j = 0; j < ROWS; j++) all[p * ROWS + j] = u[j * COLUMNS + p];
  MPI_Scatter(all, ROWS, MPI_DOUBLE, own, ROWS, MPI_DOUBLE, 0, MPI_COMM_WORLD);
  for (int j = 0; j < ROWS; j++) v[j][5] = own[j];
}

static void gather(const double *u, double (*v)[COLUMNS], int rank, int size) {
  double all[CELLS], own[ROWS];
  if (size >= COLUMNS) return;
  for (int j = 0; j < ROWS; j++) own[j] = u[j * COLUMNS + 2];
  MPI_Gather(own, ROWS, MPI_DOUBLE, all, ROWS, MPI_DOUBLE, 0, MPI_COMM_WORLD);
  if (rank == 0)
    for (int p = 0; p < size; p++)
      for (int j = 0; j < ROWS; j++) v[j][p] = all[p * ROWS + j];
}

static void gather_everywhere(const double *u, double (*v)[COLUMNS], int size) {
  double all[CELLS], own[ROWS];
  MPI_Request request;
  if (size >= COLUMNS) return;
  for (int j = 0; j < ROWS; j++) own[j] = u[j * COLUMNS + 3];
  MPI_Iallgather(own, ROWS, MPI_DOUBLE, all, ROWS, MPI_DOUBLE, MPI_COMM_WORLD, &request);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  for (int p = 0; p < size; p++)
    for (int j = 0; j < ROWS; j++) v[j][p] = all[p * ROWS + j];
}

static void exchange_all(const double *u, double (*v)[COLUMNS], int size) {
  double out[CELLS], in[CELLS];
  if (size >= COLUMNS) return;
  for (int p = 0; p < size; p++)
    for (int j = 0; j < ROWS; j++) out[p * ROWS + j] = u[j * COLUMNS + p];
  MPI_Alltoall(out, ROWS, MPI_DOUBLE, in, ROWS, MPI_DOUBLE, MPI_COMM_WORLD);
  for (int p = 0; p < size; p++)
    for (int j = 0; j < ROWS; j++) v[j][p + 1] = in[p * ROWS + j];
}

int main(void) {
  int rank = case_start(), size;
  double u[CELLS], v[ROWS][COLUMNS];
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  case_fill(u, CELLS);
  case_fill(&v[0][0], CELLS);
  broadcast(u, rank);
  scatter(u, v, rank, size);
  gather(u, v, rank, size);
  case_digest(v, sizeof v);
  gather_everywhere(u, v, size);
  case_digest(v, sizeof v);
  exchange_all(u, v, size);
  case_digest(u, sizeof u);
  case_digest(v, sizeof v);
  return case_finish();
}
