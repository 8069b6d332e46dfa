/* Heat spreading over a torus. Each rank holds a tile of nx by ny cells, inside a halo one cell wide. */
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

#define AT(i, j) ((j) * (nx + 2) + (i))

/* A column is not contiguous, so it goes through a buffer. */
static void exchange_columns(double *u, int nx, int ny, int west, int east, MPI_Comm comm) {
  double *out = malloc(ny * sizeof(double));
  double *in = malloc(ny * sizeof(double));

  for (int j = 0; j < ny; j++) out[j] = u[AT(nx, j + 1)];
  MPI_Sendrecv(out, ny, MPI_DOUBLE, east, 0, in, ny, MPI_DOUBLE, west, 0, comm, MPI_STATUS_IGNORE);
  for (int j = 0; j < ny; j++) u[AT(0, j + 1)] = in[j];

  for (int j = 0; j < ny; j++) out[j] = u[AT(1, j + 1)];
  MPI_Sendrecv(out, ny, MPI_DOUBLE, west, 1, in, ny, MPI_DOUBLE, east, 1, comm, MPI_STATUS_IGNORE);
  for (int j = 0; j < ny; j++) u[AT(nx + 1, j + 1)] = in[j];

  free(out);
  free(in);
}

static void exchange_rows(double *u, int nx, int ny, int south, int north, MPI_Comm comm) {
  MPI_Sendrecv(&u[AT(1, ny)], nx, MPI_DOUBLE, north, 2, &u[AT(1, 0)], nx, MPI_DOUBLE, south, 2, comm,
               MPI_STATUS_IGNORE);
  MPI_Sendrecv(&u[AT(1, 1)], nx, MPI_DOUBLE, south, 3, &u[AT(1, ny + 1)], nx, MPI_DOUBLE, north, 3, comm,
               MPI_STATUS_IGNORE);
}

static void diffuse(const double *u, double *next, int nx, int ny) {
  for (int j = 1; j <= ny; j++)
    for (int i = 1; i <= nx; i++)
      next[AT(i, j)] = 0.2 * (u[AT(i, j)] + u[AT(i - 1, j)] + u[AT(i + 1, j)] + u[AT(i, j - 1)] + u[AT(i, j + 1)]);
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  int nx = argc > 1 ? atoi(argv[1]) : 64, ny = argc > 2 ? atoi(argv[2]) : 48;

  int rank, size, dims[2] = {0, 0};
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  MPI_Dims_create(size, 2, dims);
  int px = dims[0], x = rank % px, row = rank - x;
  int west = row + (x + px - 1) % px, east = row + (x + 1) % px;
  int south = (rank + size - px) % size, north = (rank + px) % size;

  double *u = calloc((size_t)(nx + 2) * (ny + 2), sizeof(double));
  double *next = calloc((size_t)(nx + 2) * (ny + 2), sizeof(double));
  u[AT(1, 1)] = 1000.0 * (rank + 1);

  for (int step = 0; step < 200; step++) {
    exchange_columns(u, nx, ny, west, east, MPI_COMM_WORLD);
    exchange_rows(u, nx, ny, south, north, MPI_COMM_WORLD);
    diffuse(u, next, nx, ny);
    double *old = u;
    u = next;
    next = old;
  }

  /* Weighted by position, so that one misplaced value changes it. */
  double local = 0, checksum;
  for (int j = 1; j <= ny; j++)
    for (int i = 1; i <= nx; i++) local += u[AT(i, j)] * AT(i, j);
  MPI_Reduce(&local, &checksum, 1, MPI_DOUBLE, MPI_SUM, 0, MPI_COMM_WORLD);
  if (rank == 0) printf("checksum %.17g\n", checksum);

  free(u);
  free(next);
  MPI_Finalize();
  return 0;
}
