/* A global length starts as zero and is assigned after a first exchange. Its type may not be built once.
 * expect: same fixes>=1 */
#include "case.h"

#ifndef PACKLIFT_FREE_AT_FINALIZE
#define PACKLIFT_FREE_AT_FINALIZE
static inline int packlift_free_type(MPI_Comm comm, int key, void *type, void *state) {
  (void)comm, (void)key, (void)state;
  return MPI_Type_free((MPI_Datatype *)type);
}
static inline void packlift_free_at_finalize(MPI_Datatype *type) {
  int key;
  MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, packlift_free_type, &key, 0);
  MPI_Comm_set_attr(MPI_COMM_SELF, key, type);
  MPI_Comm_free_keyval(&key);
}
#endif

static int once_zero_len;
static void once_zero_x(double *u, double *v, int peer, int unused) {
  int n = once_zero_len;
  static MPI_Datatype u_column = MPI_DATATYPE_NULL;
  static MPI_Aint u_column_for[1];
  if (u_column == MPI_DATATYPE_NULL || u_column_for[0] != (MPI_Aint)n) {
    if (u_column == MPI_DATATYPE_NULL) packlift_free_at_finalize(&u_column);
    else MPI_Type_free(&u_column);
    u_column_for[0] = (MPI_Aint)n;
    MPI_Type_vector(n, 1, 5, MPI_DOUBLE, &u_column);
    MPI_Type_commit(&u_column);
  }
  MPI_Sendrecv(u, 1, u_column, peer, 0, v, n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD,
               MPI_STATUS_IGNORE);
  case_digest(v, 64);
}

static void once_zero(double *u, double *v, int n, int m, int peer) {
  once_zero_x(u, v, peer, 0); once_zero_len = 4; once_zero_x(u, v, peer, 0);
  (void)n;
  (void)m;
}

int main(void) {
  int peer = 1 - case_start();
  double u[100], v[100];
  case_fill(u, 100);
  case_fill(v, 100);
  once_zero(u, v, 8, 6, peer);
  case_digest(u, sizeof u);
  case_digest(v, sizeof v);
  return case_finish();
}
