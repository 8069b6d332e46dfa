/* Rank 1 of a job whose rank 0 is mixed.mjs. The test rewrites both of the copy loops. */
#include <mpi.h>
#include <stdio.h>

#define ROWS 4
#define PITCH 5

static void receive_halo(double *grid) {
  double in[ROWS];
  MPI_Recv(in, ROWS, MPI_DOUBLE, 0, 5, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int j = 0; j < ROWS; j++) grid[j * PITCH] = in[j];
}

static void send_edge(const double *grid) {
  double out[ROWS];
  for (int j = 0; j < ROWS; j++) out[j] = grid[j * PITCH + 1];
  MPI_Send(out, ROWS, MPI_DOUBLE, 0, 6, MPI_COMM_WORLD);
}

int main(int argc, char **argv) {
  double grid[ROWS * PITCH];
  MPI_Init(&argc, &argv);
  for (int i = 0; i < ROWS * PITCH; i++) grid[i] = 100 + i;
  receive_halo(grid);
  send_edge(grid);
  printf("c %g %g %g %g\n", grid[0], grid[PITCH], grid[2 * PITCH], grid[3 * PITCH]);
  MPI_Finalize();
  return 0;
}
