/* A put between fences, and a get and an accumulate under locks.
 * expect: direct list<=0 ranks=3 also-ranks=1,4 */
#include "case.h"

int main(void) {
  int rank = case_start(), size;
  double u[8][5], v[8][5], put[8], added[8], got[8], *exposed;
  MPI_Win window;
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  int next = (rank + 1) % size;
  MPI_Win_allocate(16 * sizeof(double), sizeof(double), MPI_INFO_NULL, MPI_COMM_WORLD, &exposed, &window);
  case_fill(&u[0][0], 40);
  case_fill(&v[0][0], 40);
  case_fill(exposed, 16);

  MPI_Win_fence(0, window);
  for (int j = 0; j < 8; j++) put[j] = u[j][1];
  MPI_Put(put, 8, MPI_DOUBLE, next, 0, 8, MPI_DOUBLE, window);
  MPI_Win_fence(MPI_MODE_NOSUCCEED, window);
  MPI_Barrier(MPI_COMM_WORLD);

  MPI_Win_lock(MPI_LOCK_EXCLUSIVE, next, 0, window);
  MPI_Get(got, 8, MPI_DOUBLE, next, 0, 8, MPI_DOUBLE, window);
  MPI_Win_flush(next, window);
  for (int j = 0; j < 8; j++) v[j][4] = got[j];
  for (int j = 0; j < 8; j++) added[j] = u[j][3];
  MPI_Accumulate(added, 8, MPI_DOUBLE, next, 8, 8, MPI_DOUBLE, MPI_SUM, window);
  MPI_Win_unlock(next, window);
  MPI_Barrier(MPI_COMM_WORLD);

  MPI_Win_lock(MPI_LOCK_EXCLUSIVE, rank, 0, window);
  case_digest(exposed, 16 * sizeof(double));
  MPI_Win_unlock(rank, window);
  case_digest(v, sizeof v);
  MPI_Win_free(&window);
  return case_finish();
}
