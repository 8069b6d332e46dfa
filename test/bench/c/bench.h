/* What the timing program and each build of the exchanges agree on. */
#include <mpi.h>

typedef struct {
  double *from, *to;
  const int *list;
  int peer;
  MPI_Win window; /* over `to` */
} workspace;

/* Calls the function of exchanges.c named `shape`, with up to three sizes. */
typedef void exchange_call(const workspace *, const int *sizes);
typedef exchange_call *exchange_finder(const char *shape);
