/* Uses every name of the interface once. It is valid as C99 and as C++11, and includes no system header. */
#include <mpi.h>

#define width 64
#include "packlift.h"

/* Names that <stdlib.h> and <stdio.h> would take. */
#ifndef __cplusplus
int div, rename;
#endif

static int all_equal(const double *a, const double *b, int count) {
  for (int i = 0; i < count; i++)
    if (a[i] < b[i] || a[i] > b[i]) return 0;
  return 1;
}

static double data[width];

static void expect(const void *buffer, MPI_Datatype type, double a, double b, double c, double d) {
  const double wanted[4] = {a, b, c, d};
  double packed[4], received[4];
  pl_pack(buffer, 1, type, packed);
  pl_sendrecv(buffer, 1, type, 0, 0, received, 4, MPI_DOUBLE, 0, 0, MPI_COMM_SELF, MPI_STATUS_IGNORE);
  pl_require(all_equal(packed, wanted, 4) && all_equal(received, wanted, 4));
}

static void use_constructors(void) {
  const int list[4] = {3, 0, 7, 1};
  const double *rows[4] = {data + 40, 0, data + 8, 0};
  unsigned long wide = 2;
  pl_list blocks = PL_LIST_INIT;
  expect(data, pl_contiguous(4, MPI_DOUBLE), 0, 1, 2, 3);
  expect(data, pl_vector(2, 2, 5, MPI_DOUBLE), 0, 1, 5, 6);
  expect(data + 9, pl_hvector(4, 1, -16, MPI_DOUBLE), 9, 7, 5, 3);
  expect(data, pl_contiguous(4, pl_resized(MPI_DOUBLE, 24)), 0, 3, 6, 9);
  expect(data, pl_indexed(4, 1, list, 2, MPI_DOUBLE), 6, 0, 14, 2);
  expect(data, pl_hindexed(2, 2, list, 32, MPI_DOUBLE), 12, 13, 0, 1);
  expect(data, pl_pick(MPI_DOUBLE, 4, wide, 9L, (char)1), 4, 2, 9, 1);
  expect(data, pl_fields(MPI_DOUBLE, sizeof(double), 0, 32, 24), 1, 0, 4, 3);
  expect(MPI_BOTTOM, pl_rows(2, 2, rows, 2, 8, MPI_DOUBLE), 41, 42, 9, 10);
  expect(data,
         pl_struct(data, pl_block(data + 5, 3, MPI_DOUBLE), pl_block(0, -1, MPI_INT), pl_block(data, 1, MPI_DOUBLE)),
         5, 6, 7, 0);
  expect(MPI_BOTTOM,
         pl_hvector(2, 1, 8,
                    pl_struct(MPI_BOTTOM, pl_block(data + 2, 1, MPI_DOUBLE),
                              pl_block(MPI_BOTTOM, 1, pl_rows(1, 1, rows, 1, 0, MPI_DOUBLE)))),
         2, 40, 3, 41);
  expect(MPI_BOTTOM, pl_zip(2, list, pl_lane(data, 1, 8, MPI_DOUBLE), pl_lane(data + 20, 1, 16, MPI_DOUBLE)),
         3, 26, 0, 20);
  pl_add(&blocks, data + 30, 1, MPI_DOUBLE);
  pl_add(&blocks, data + 10, 3, MPI_DOUBLE);
  expect(MPI_BOTTOM, pl_listed(&blocks), 30, 10, 11, 12);
}

/* Compiled but not run; the other programs test what these calls do. */
int use_calls(MPI_Datatype type, MPI_Comm comm, MPI_Win window);
int use_calls(MPI_Datatype type, MPI_Comm comm, MPI_Win window) {
  MPI_Request requests[5];
  double other[64];
  int flag, which[5];
  pl_assume(type != MPI_INT);
  pl_recv(other, 1, type, 0, 0, comm, MPI_STATUS_IGNORE);
  pl_send(data, 1, type, 0, 0, comm);
  pl_ssend(data, 1, type, 0, 0, comm);
  pl_bsend(data, 1, type, 0, 0, comm);
  pl_rsend(data, 1, type, 0, 0, comm);
  pl_isend(data, 1, type, 0, 0, comm, &requests[0]);
  pl_isend_detached(data, 1, type, 0, 0, comm, &requests[1]);
  pl_issend(data, 1, type, 0, 0, comm, &requests[1]);
  pl_ibsend(data, 1, type, 0, 0, comm, &requests[2]);
  pl_irsend(data, 1, type, 0, 0, comm, &requests[3]);
  pl_irecv(other, 1, pl_buffered(type), 0, 0, comm, &requests[4]);
  pl_sendrecv_replace(data, 1, type, 0, 0, 0, 0, comm, MPI_STATUS_IGNORE);
  pl_test(requests, &flag, MPI_STATUS_IGNORE);
  pl_testany(5, requests, which, &flag, MPI_STATUS_IGNORE);
  pl_testsome(5, requests, &flag, which, MPI_STATUSES_IGNORE);
  pl_testall(5, requests, &flag, MPI_STATUSES_IGNORE);
  pl_wait(requests, MPI_STATUS_IGNORE);
  pl_waitany(5, requests, which, MPI_STATUS_IGNORE);
  pl_waitsome(5, requests, &flag, which, MPI_STATUSES_IGNORE);
  pl_waitall(5, requests, MPI_STATUSES_IGNORE);
  pl_bcast(data, 1, type, 0, comm);
  pl_scatter(data, 1, type, other, 1, type, 0, comm);
  pl_gather(data, 1, type, other, 1, type, 0, comm);
  pl_allgather(data, 1, type, other, 1, type, comm);
  pl_alltoall(data, 1, type, other, 1, type, comm);
  pl_unpack(other, data, 1, type);
  return pl_put(data, 1, type, 0, 0, 1, type, window);
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  for (int i = 0; i < 64; i++) data[i] = i;
  use_constructors();
  pl_require(argc == 1);
  return MPI_Finalize();
}
