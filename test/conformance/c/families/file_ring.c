/* Each rank writes two columns to a file, and reads back those of the next.
 * expect: direct list<=0 ranks=3 also-ranks=1,4 */
#include "case.h"

int main(void) {
  int rank = case_start(), size;
  float u[6][7], out[12], in[12];
  MPI_File file;
  MPI_Request request;
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  case_fill_float(&u[0][0], 42);
  MPI_File_open(MPI_COMM_WORLD, "columns.bin", MPI_MODE_CREATE | MPI_MODE_RDWR, MPI_INFO_NULL, &file);
  for (int j = 0; j < 6; j++)
    for (int i = 0; i < 2; i++) out[2 * j + i] = u[j][i + 1];
  MPI_File_write_at(file, rank * 48, out, 12, MPI_FLOAT, MPI_STATUS_IGNORE);
  MPI_File_sync(file);
  MPI_Barrier(MPI_COMM_WORLD);
  MPI_File_sync(file);
  MPI_File_iread_at(file, (rank + 1) % size * 48, in, 12, MPI_FLOAT, &request);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  for (int j = 0; j < 6; j++)
    for (int i = 0; i < 2; i++) u[j][i + 5] = in[2 * j + i];
  MPI_File_close(&file);
  case_digest(u, sizeof u);
  return case_finish();
}
