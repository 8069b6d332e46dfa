/* The usual nonblocking halo exchange: macro subscripts, slices of one allocation, post and wait under
 * separate copies of one test, and a counter that shadows an outer variable.
 * expect: direct list<=0 cached ranks=4 */
#include "case.h"

#define RADIUS 2
#define REAL double
#define MPI_REAL_TYPE MPI_DOUBLE
#define AT(i, j) ((i) + RADIUS + ((j) + RADIUS) * (width + 2 * RADIUS))
#define U(i, j) u[AT((i) - i0, (j) - j0)]

int main(int argc, char **argv) {
  int rank = case_start();
  int x = rank % 2, y = rank / 2;
  int width = 6 + argc, height = 8 + argc, i0 = x * width, j0 = y * height;
  int i1 = i0 + width - 1, j1 = j0 + height - 1, k;
  size_t cells = (size_t)(width + 2 * RADIUS) * (height + 2 * RADIUS);
  REAL *restrict u = malloc(cells * sizeof(REAL));
  MPI_Request request[2];
  case_fill(u, cells);

  for (k = 0; k < STEPS; k++) {
    if (y == 0) {
      MPI_Datatype u_blocks;
      MPI_Type_vector(RADIUS, i1 > i0 - 1 ? width : 0, width + 2 * RADIUS, MPI_REAL_TYPE, &u_blocks);
      MPI_Type_commit(&u_blocks);
      MPI_Irecv(&U(i0, j1 + 1), 1, u_blocks, rank + 2, 1, MPI_COMM_WORLD, &request[1]);
      MPI_Type_free(&u_blocks);
      MPI_Datatype u_blocks2;
      MPI_Type_vector(RADIUS, i1 > i0 - 1 ? width : 0, width + 2 * RADIUS, MPI_REAL_TYPE, &u_blocks2);
      MPI_Type_commit(&u_blocks2);
      MPI_Isend(&U(i0, j1 - RADIUS + 1), 1, u_blocks2, rank + 2, 1, MPI_COMM_WORLD, &request[0]);
      MPI_Type_free(&u_blocks2);
    }
    if (y > 0) {
      MPI_Datatype u_blocks3;
      MPI_Type_vector(RADIUS, i1 > i0 - 1 ? width : 0, width + 2 * RADIUS, MPI_REAL_TYPE, &u_blocks3);
      MPI_Type_commit(&u_blocks3);
      MPI_Irecv(&U(i0, j0 - RADIUS), 1, u_blocks3, rank - 2, 1, MPI_COMM_WORLD, &request[1]);
      MPI_Type_free(&u_blocks3);
      MPI_Datatype u_blocks4;
      MPI_Type_vector(RADIUS, i1 > i0 - 1 ? width : 0, width + 2 * RADIUS, MPI_REAL_TYPE, &u_blocks4);
      MPI_Type_commit(&u_blocks4);
      MPI_Isend(&U(i0, j0), 1, u_blocks4, rank - 2, 1, MPI_COMM_WORLD, &request[0]);
      MPI_Type_free(&u_blocks4);
    }
    if (y == 0) {
      MPI_Wait(&request[0], MPI_STATUS_IGNORE);
      MPI_Wait(&request[1], MPI_STATUS_IGNORE);
    }
    if (y > 0) {
      MPI_Wait(&request[0], MPI_STATUS_IGNORE);
      MPI_Wait(&request[1], MPI_STATUS_IGNORE);
    }

    int edge = x == 0 ? i1 - RADIUS + 1 : i0;
    if (x == 0) {
      if (j0 >= j1 && j1 >= j0 && height * RADIUS >= 0) {
        fprintf(stderr, "%s:%d: this transfer needs %s\n", __FILE__, __LINE__, "height >= 2 || height < 1 || height * RADIUS < 0");
        MPI_Abort(MPI_COMM_WORLD, 1);
      }
      MPI_Datatype u_blocks5;
      MPI_Type_vector(j1 > j0 - 1 ? height : 0, RADIUS, width + 2 * RADIUS, MPI_REAL_TYPE, &u_blocks5);
      MPI_Type_commit(&u_blocks5);
      MPI_Irecv(&U(i1 + 1, j0), 1, u_blocks5, rank + 1, 2, MPI_COMM_WORLD, &request[1]);
      MPI_Type_free(&u_blocks5);
      MPI_Datatype u_blocks6;
      MPI_Type_vector(j1 > j0 - 1 ? height : 0, RADIUS, width + 2 * RADIUS, MPI_REAL_TYPE, &u_blocks6);
      MPI_Type_commit(&u_blocks6);
      MPI_Isend(&U(i1 - RADIUS + 1, j0), 1, u_blocks6, rank + 1, 2, MPI_COMM_WORLD, &request[0]);
      MPI_Type_free(&u_blocks6);
      MPI_Waitall(2, request, MPI_STATUSES_IGNORE);
    } else {
      if (j0 >= j1 && j1 >= j0 && height * RADIUS >= 0) {
        fprintf(stderr, "%s:%d: this transfer needs %s\n", __FILE__, __LINE__, "height >= 2 || height < 1 || height * RADIUS < 0");
        MPI_Abort(MPI_COMM_WORLD, 1);
      }
      MPI_Datatype u_blocks7;
      MPI_Type_vector(j1 > j0 - 1 ? height : 0, RADIUS, width + 2 * RADIUS, MPI_REAL_TYPE, &u_blocks7);
      MPI_Type_commit(&u_blocks7);
      MPI_Irecv(&U(i0 - RADIUS, j0), 1, u_blocks7, rank - 1, 2, MPI_COMM_WORLD, &request[1]);
      MPI_Type_free(&u_blocks7);
      MPI_Datatype u_blocks8;
      MPI_Type_vector(j1 > j0 - 1 ? height : 0, RADIUS, width + 2 * RADIUS, MPI_REAL_TYPE, &u_blocks8);
      MPI_Type_commit(&u_blocks8);
      MPI_Isend(&U(i0, j0), 1, u_blocks8, rank - 1, 2, MPI_COMM_WORLD, &request[0]);
      MPI_Type_free(&u_blocks8);
      MPI_Waitall(2, request, MPI_STATUSES_IGNORE);
    }
    U(edge, j0 + k % height) += 1.0;
  }
  case_digest(u, cells * sizeof(REAL));
  return case_finish();
}
