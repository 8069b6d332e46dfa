/* Expands each macro of the interface in a file that is built as C89. */
#include "check.h"
#include "packlift.h"

#define SELF MPI_COMM_SELF

int main(void) {
  int data[8] = {0, 1, 2, 3, 4, 5, 6, 7}, list[2] = {3, 1}, got[2];
  pl_list blocks = PL_LIST_INIT;
  start(MPI_THREAD_SINGLE);
  pl_assume(data[1] == 1);
  pl_require(data[2] == 2);
  pl_sendrecv(data, 1, pl_pick(MPI_INT, 5, 2), 0, 0, got, 2, pl_buffered(MPI_INT), 0, 0, SELF, MPI_STATUS_IGNORE);
  CHECK(got[0] == 5 && got[1] == 2);
  pl_pack(data, 1, pl_fields(MPI_INT, 4, 0), got);
  CHECK(got[0] == 1 && got[1] == 0);
  pl_pack(data, 1, pl_struct(data, pl_block(data + 6, 2, MPI_INT)), got);
  CHECK(got[0] == 6 && got[1] == 7);
  pl_pack(MPI_BOTTOM, 1, pl_zip(2, list, pl_lane(data, 1, 4, MPI_INT)), got);
  CHECK(got[0] == 3 && got[1] == 1);
  pl_add(&blocks, data + 4, 2, MPI_INT);
  pl_pack(MPI_BOTTOM, 1, pl_listed(&blocks), got);
  CHECK(got[0] == 4 && got[1] == 5);
  return finish();
}
