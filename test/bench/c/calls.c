/* Gives the functions of exchanges.c one signature. It is linked with each build of them, and never rewritten. */
#include <string.h>

#include "bench.h"

typedef void grid_exchange(const double *, double *, int, int);
typedef void list_exchange(const double *, double *, const int *, int, int);
grid_exchange column, x_face, y_face, z_face, x_face_of_cells, every_other, transpose, lu_planes, fft_transpose,
    alltoall_transpose;
list_exchange listed, listed_triples;
void rows(const double *, double *, int, int, int, int);
void wrf_halo(const float *, const float *, const float *, float *, float *, float *, int, int);
void milc_slice(const float *, float *, int, int);
void lammps_border(const double *, const double *, const double *, double *, double *, double *, const int *, int, int);
void specfem_points(const float *, float *, const int *, int, int);
void put_rows(const double *, int, int, int, int, MPI_Win);

#define FIELD(array, i) ((float *)w->array + (i) * 32 * n[0] * (n[0] + 6))
#define ATOMS(array, i) (w->array + (i) * (n[1] + 40))

#define SHAPES(X)                                                                                             \
  X(column, w->from, w->to, n[0], w->peer)                                                                    \
  X(x_face, w->from, w->to, n[0], w->peer)                                                                    \
  X(y_face, w->from, w->to, n[0], w->peer)                                                                    \
  X(z_face, w->from, w->to, n[0], w->peer)                                                                    \
  X(x_face_of_cells, w->from, w->to, n[0], w->peer)                                                           \
  X(every_other, w->from, w->to, n[0], w->peer)                                                               \
  X(rows, w->from, w->to, n[0], n[1], n[2], w->peer)                                                          \
  X(transpose, w->from, w->to, n[0], w->peer)                                                                 \
  X(listed, w->from, w->to, w->list, n[0], w->peer)                                                           \
  X(listed_triples, w->from, w->to, w->list, n[0], w->peer)                                                   \
  X(lu_planes, w->from, w->to, n[0], w->peer)                                                                 \
  X(wrf_halo, FIELD(from, 0), FIELD(from, 1), FIELD(from, 2), FIELD(to, 0), FIELD(to, 1), FIELD(to, 2), n[0], \
    w->peer)                                                                                                  \
  X(milc_slice, (float *)w->from, (float *)w->to, n[0], w->peer)                                              \
  X(lammps_border, w->from, ATOMS(from, 3), ATOMS(from, 4), w->to, ATOMS(to, 3), ATOMS(to, 4), w->list, n[0], \
    w->peer)                                                                                                  \
  X(specfem_points, (float *)w->from, (float *)w->to, w->list, n[0], w->peer)                                 \
  X(fft_transpose, w->from, w->to, n[0], w->peer)                                                             \
  X(alltoall_transpose, w->from, w->to, n[0], 2)                                                              \
  X(put_rows, w->from, n[0], n[1], n[2], w->peer, w->window)

#define DEFINE(shape, ...) \
  static void call_##shape(const workspace *w, const int *n) { shape(__VA_ARGS__); }
SHAPES(DEFINE)

exchange_call *find_exchange(const char *name) {
#define MATCH(shape, ...) \
  if (strcmp(name, #shape) == 0) return call_##shape;
  SHAPES(MATCH)
  return NULL;
}
