/* The counters are global, behind a pointer, or in a record, and are read afterwards. Getters and setters copy.
 * expect: direct */
#include "case.h"

typedef struct {
  double *data;
  int used;
} Buffer;

static int i, j, m;

static double get(const double *u, int nx, int x, int y) { return u[y * nx + x]; }
static void set(double *u, int nx, int x, int y, double value) { u[y * nx + x] = value; }
static void put(Buffer *buffer, double value) { buffer->data[buffer->used++] = value; }

static void append(double *out, int *count, const double *u, int nx, int ny) {
  for (int y = 0; y < ny; y++) out[(*count)++] = get(u, nx, 2, y);
}

static void by_globals(const double *u, double *ghosts, int nx, int ny, int peer) {
  double out[32];
  m = 0;
  for (i = 1; i <= 2; i++)
    for (j = 0; j < ny; j++) out[m++] = u[j * nx + i];
  MPI_Sendrecv(out, m, MPI_DOUBLE, peer, 0, ghosts, m, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}

static int by_pointer(const double *u, const double *v, double *ghosts, int nx, int ny, int peer) {
  double out[32];
  int count = 0;
  append(out, &count, u, nx, ny);
  append(out, &count, v, nx, ny);
  MPI_Sendrecv(out, count, MPI_DOUBLE, peer, 1, ghosts, 32, MPI_DOUBLE, peer, 1, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  return count;
}

static int by_record(double *u, int nx, int ny, int peer) {
  double out[32], in[32];
  Buffer buffer;
  buffer.data = out;
  buffer.used = 0;
  for (int y = 0; y < ny; y++) put(&buffer, u[y * nx + 1]);
  MPI_Sendrecv(out, ny, MPI_DOUBLE, peer, 2, in, ny, MPI_DOUBLE, peer, 2, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int y = 0; y < ny; y++) set(u, nx, nx - 1, y, in[y]);
  return buffer.used;
}

int main(void) {
  int peer = 1 - case_start();
  static double u[63], v[63], ghosts[64];
  case_fill(u, 63);
  case_fill(v, 63);
  case_fill(ghosts, 64);
  for (int ny = 9; ny >= 0; ny -= 3) {
    by_globals(u, ghosts, 7, ny, peer);
    int seen[] = {i, j, m, by_pointer(u, v, ghosts + 32, 7, ny, peer), by_record(u, 7, ny, peer)};
    case_digest(seen, sizeof seen);
    case_digest(ghosts, sizeof ghosts);
  }
  case_digest(u, sizeof u);
  return case_finish();
}
