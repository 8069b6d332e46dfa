/* Hand-packed exchanges between two ranks. The benchmark times this file as it is, and as packlift rewrites it. */
#include <mpi.h>
#include <stdlib.h>

/* The last interior column of an n by n grid with a halo of one. */
void column(const double *from, double *to, int n, int peer) {
  double *out = malloc(n * sizeof(double));
  double *in = malloc(n * sizeof(double));
  for (int j = 0; j < n; j++) out[j] = from[(j + 1) * (n + 2) + n];
  MPI_Sendrecv(out, n, MPI_DOUBLE, peer, 0, in, n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int j = 0; j < n; j++) to[(j + 1) * (n + 2)] = in[j];
  free(out);
  free(in);
}

#define AT(k, j, i) (((k) * (n + 2) + (j)) * (n + 2) + (i))

void x_face(const double *from, double *to, int n, int peer) {
  double *out = malloc(n * n * sizeof(double));
  double *in = malloc(n * n * sizeof(double));
  for (int k = 0; k < n; k++)
    for (int j = 0; j < n; j++) out[k * n + j] = from[AT(k + 1, j + 1, n)];
  MPI_Sendrecv(out, n * n, MPI_DOUBLE, peer, 0, in, n * n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int k = 0; k < n; k++)
    for (int j = 0; j < n; j++) to[AT(k + 1, j + 1, 0)] = in[k * n + j];
  free(out);
  free(in);
}

void y_face(const double *from, double *to, int n, int peer) {
  double *out = malloc(n * n * sizeof(double));
  double *in = malloc(n * n * sizeof(double));
  for (int k = 0; k < n; k++)
    for (int i = 0; i < n; i++) out[k * n + i] = from[AT(k + 1, n, i + 1)];
  MPI_Sendrecv(out, n * n, MPI_DOUBLE, peer, 0, in, n * n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int k = 0; k < n; k++)
    for (int i = 0; i < n; i++) to[AT(k + 1, 0, i + 1)] = in[k * n + i];
  free(out);
  free(in);
}

void z_face(const double *from, double *to, int n, int peer) {
  double *out = malloc(n * n * sizeof(double));
  double *in = malloc(n * n * sizeof(double));
  for (int j = 0; j < n; j++)
    for (int i = 0; i < n; i++) out[j * n + i] = from[AT(n, j + 1, i + 1)];
  MPI_Sendrecv(out, n * n, MPI_DOUBLE, peer, 0, in, n * n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int j = 0; j < n; j++)
    for (int i = 0; i < n; i++) to[AT(0, j + 1, i + 1)] = in[j * n + i];
  free(out);
  free(in);
}

void x_face_of_cells(const double *from, double *to, int n, int peer) {
  int count = 5 * n * n;
  double *out = malloc(count * sizeof(double));
  double *in = malloc(count * sizeof(double));
  for (int k = 0; k < n; k++)
    for (int j = 0; j < n; j++)
      for (int m = 0; m < 5; m++) out[(k * n + j) * 5 + m] = from[AT(k + 1, j + 1, n) * 5 + m];
  MPI_Sendrecv(out, count, MPI_DOUBLE, peer, 0, in, count, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int k = 0; k < n; k++)
    for (int j = 0; j < n; j++)
      for (int m = 0; m < 5; m++) to[AT(k + 1, j + 1, 0) * 5 + m] = in[(k * n + j) * 5 + m];
  free(out);
  free(in);
}

void every_other(const double *from, double *to, int n, int peer) {
  double *out = malloc(n * sizeof(double));
  double *in = malloc(n * sizeof(double));
  for (int i = 0; i < n; i++) out[i] = from[2 * i];
  MPI_Sendrecv(out, n, MPI_DOUBLE, peer, 0, in, n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int i = 0; i < n; i++) to[2 * i] = in[i];
  free(out);
  free(in);
}

void rows(const double *from, double *to, int height, int width, int stride, int peer) {
  int count = height * width;
  double *out = malloc(count * sizeof(double));
  double *in = malloc(count * sizeof(double));
  for (int j = 0; j < height; j++)
    for (int i = 0; i < width; i++) out[j * width + i] = from[j * stride + i];
  MPI_Sendrecv(out, count, MPI_DOUBLE, peer, 0, in, count, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int j = 0; j < height; j++)
    for (int i = 0; i < width; i++) to[j * stride + i] = in[j * width + i];
  free(out);
  free(in);
}

void transpose(const double *from, double *to, int n, int peer) {
  double *out = malloc(n * n * sizeof(double));
  double *in = malloc(n * n * sizeof(double));
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) out[i * n + j] = from[j * n + i];
  MPI_Sendrecv(out, n * n, MPI_DOUBLE, peer, 0, in, n * n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) to[j * n + i] = in[i * n + j];
  free(out);
  free(in);
}

void listed(const double *from, double *to, const int *list, int n, int peer) {
  double *out = malloc(n * sizeof(double));
  double *in = malloc(n * sizeof(double));
  for (int i = 0; i < n; i++) out[i] = from[list[i]];
  MPI_Sendrecv(out, n, MPI_DOUBLE, peer, 0, in, n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int i = 0; i < n; i++) to[list[i]] = in[i];
  free(out);
  free(in);
}

void listed_triples(const double *from, double *to, const int *list, int n, int peer) {
  double *out = malloc(3 * n * sizeof(double));
  double *in = malloc(3 * n * sizeof(double));
  for (int i = 0; i < n; i++)
    for (int m = 0; m < 3; m++) out[3 * i + m] = from[3 * list[i] + m];
  MPI_Sendrecv(out, 3 * n, MPI_DOUBLE, peer, 0, in, 3 * n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int i = 0; i < n; i++)
    for (int m = 0; m < 3; m++) to[3 * list[i] + m] = in[3 * i + m];
  free(out);
  free(in);
}

/* Like NAS LU: the last two planes of cells with five unknowns, one plane after the other. */
void lu_planes(const double *from, double *to, int n, int peer) {
  int count = 10 * n * n;
  double *out = malloc(count * sizeof(double));
  double *in = malloc(count * sizeof(double));
  MPI_Request request;
  MPI_Irecv(in, count, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, &request);
  int at = 0;
  for (int plane = 0; plane < 2; plane++)
    for (int k = 1; k <= n; k++)
      for (int i = 1; i <= n; i++)
        for (int m = 0; m < 5; m++) out[at++] = from[AT(k, n - plane, i) * 5 + m];
  MPI_Send(out, count, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  at = 0;
  for (int plane = 0; plane < 2; plane++)
    for (int k = 1; k <= n; k++)
      for (int i = 1; i <= n; i++)
        for (int m = 0; m < 5; m++) to[AT(k, 1 - plane, i) * 5 + m] = in[at++];
  free(out);
  free(in);
}

/* Like WRF: a halo three cells wide, from two fields of floats with 32 levels and one at the surface. */
void wrf_halo(const float *u, const float *v, const float *ground, float *new_u, float *new_v, float *new_ground, int n,
              int peer) {
  int count = 3 * 65 * n;
  float *out = malloc(count * sizeof(float));
  float *in = malloc(count * sizeof(float));
  int at = 0;
  for (int row = 0; row < 32 * n; row++)
    for (int i = 0; i < 3; i++) out[at++] = u[row * (n + 6) + n + i];
  for (int row = 0; row < 32 * n; row++)
    for (int i = 0; i < 3; i++) out[at++] = v[row * (n + 6) + n + i];
  for (int row = 0; row < n; row++)
    for (int i = 0; i < 3; i++) out[at++] = ground[row * (n + 6) + n + i];
  MPI_Sendrecv(out, count, MPI_FLOAT, peer, 0, in, count, MPI_FLOAT, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  at = 0;
  for (int row = 0; row < 32 * n; row++)
    for (int i = 0; i < 3; i++) new_u[row * (n + 6) + i] = in[at++];
  for (int row = 0; row < 32 * n; row++)
    for (int i = 0; i < 3; i++) new_v[row * (n + 6) + i] = in[at++];
  for (int row = 0; row < n; row++)
    for (int i = 0; i < 3; i++) new_ground[row * (n + 6) + i] = in[at++];
  free(out);
  free(in);
}

/* Like MILC: colour vectors of six floats, on one z slice of a lattice of n to the fourth sites. */
void milc_slice(const float *from, float *to, int n, int peer) {
  int count = 6 * n * n * n;
  float *out = malloc(count * sizeof(float));
  float *in = malloc(count * sizeof(float));
  for (int t = 0; t < n; t++)
    for (int site = 0; site < n * n; site++)
      for (int c = 0; c < 6; c++) out[(t * n * n + site) * 6 + c] = from[(t * n * n * n + site) * 6 + c];
  MPI_Sendrecv(out, count, MPI_FLOAT, peer, 0, in, count, MPI_FLOAT, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int t = 0; t < n; t++)
    for (int site = 0; site < n * n; site++)
      for (int c = 0; c < 6; c++) to[(t * n * n * n + site) * 6 + c] = in[(t * n * n + site) * 6 + c];
  free(out);
  free(in);
}

/* Like LAMMPS: the position, charge and mass of listed atoms, which arrive as consecutive ghosts. */
void lammps_border(const double *x, const double *q, const double *mass, double *ghost_x, double *ghost_q,
                   double *ghost_mass, const int *list, int n, int peer) {
  double *out = malloc(5 * n * sizeof(double));
  double *in = malloc(5 * n * sizeof(double));
  int m = 0;
  for (int i = 0; i < n; i++) {
    int j = list[i];
    out[m++] = x[3 * j];
    out[m++] = x[3 * j + 1];
    out[m++] = x[3 * j + 2];
    out[m++] = q[j];
    out[m++] = mass[j];
  }
  MPI_Sendrecv(out, 5 * n, MPI_DOUBLE, peer, 0, in, 5 * n, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  m = 0;
  for (int i = 0; i < n; i++) {
    ghost_x[3 * i] = in[m++];
    ghost_x[3 * i + 1] = in[m++];
    ghost_x[3 * i + 2] = in[m++];
    ghost_q[i] = in[m++];
    ghost_mass[i] = in[m++];
  }
  free(out);
  free(in);
}

/* Like SPECFEM3D: three floats at each listed mesh point. The receiver adds them, so only the send is a copy. */
void specfem_points(const float *from, float *to, const int *list, int n, int peer) {
  float *out = malloc(3 * n * sizeof(float));
  for (int i = 0; i < n; i++)
    for (int m = 0; m < 3; m++) out[3 * i + m] = from[3 * list[i] + m];
  MPI_Sendrecv(out, 3 * n, MPI_FLOAT, peer, 0, to, 3 * n, MPI_FLOAT, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  free(out);
}

/* Like a two-dimensional FFT: a matrix of complex numbers, transposed on its way out. */
void fft_transpose(const double *from, double *to, int n, int peer) {
  int count = 2 * n * n;
  double *out = malloc(count * sizeof(double));
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < n; j++) {
      out[2 * (i * n + j)] = from[2 * (j * n + i)];
      out[2 * (i * n + j) + 1] = from[2 * (j * n + i) + 1];
    }
  }
  MPI_Sendrecv(out, count, MPI_DOUBLE, peer, 0, to, count, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  free(out);
}

/* Transposes a square matrix of which each rank holds n rows. */
void alltoall_transpose(const double *from, double *to, int n, int ranks) {
  double *out = malloc(ranks * n * n * sizeof(double));
  double *in = malloc(ranks * n * n * sizeof(double));
  for (int p = 0; p < ranks; p++)
    for (int i = 0; i < n; i++)
      for (int j = 0; j < n; j++) out[(p * n + i) * n + j] = from[j * ranks * n + p * n + i];
  MPI_Alltoall(out, n * n, MPI_DOUBLE, in, n * n, MPI_DOUBLE, MPI_COMM_WORLD);
  for (int p = 0; p < ranks; p++)
    for (int i = 0; i < n; i++)
      for (int j = 0; j < n; j++) to[i * ranks * n + p * n + j] = in[(p * n + i) * n + j];
  free(out);
  free(in);
}

void put_rows(const double *from, int height, int width, int stride, int peer, MPI_Win window) {
  int count = height * width;
  double *out = malloc(count * sizeof(double));
  for (int j = 0; j < height; j++)
    for (int i = 0; i < width; i++) out[j * width + i] = from[j * stride + i];
  MPI_Put(out, count, MPI_DOUBLE, peer, 0, count, MPI_DOUBLE, window);
  MPI_Win_fence(0, window);
  free(out);
}
