/* A helper packs from its own local array and posts the send, which its caller waits for after other work.
 * expect: same fixes>=1 */
#include "case.h"

#define N 20000

static void post(double *out, int peer, MPI_Request *request) {
  double u[5 * N];
  for (int i = 0; i < 5 * N; i++) u[i] = i + peer;
  for (int j = 0; j < N; j++) out[j] = u[5 * j];
  MPI_Isend(out, N, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, request);
}

static double work(int seed) {
  double w[5 * N];
  for (int i = 0; i < 5 * N; i++) w[i] = seed - i;
  return w[seed];
}

int main(void) {
  int peer = 1 - case_start();
  static double out[N], in[N];
  MPI_Request request;
  post(out, peer, &request);
  double x = work(peer);
  MPI_Recv(in, N, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  case_digest(in, sizeof in);
  case_digest(&x, sizeof x);
  return case_finish();
}
