/* A long routine fetches the grid from an attribute into a pointer that starts as NULL, and writes it between the loop and the send.
 * expect: same */
#include "case.h"

#define NY 10
#define NX 8

static int work;
static double got[NY], mine[NY];
static int key;
static void bc(void) {
  double *g = NULL;
  int found;
  MPI_Comm_get_attr(MPI_COMM_WORLD, key, &g, &found);
  work = work * 3 % 1009 + 0;
  work = work * 3 % 1009 + 1;
  work = work * 3 % 1009 + 2;
  work = work * 3 % 1009 + 3;
  work = work * 3 % 1009 + 4;
  work = work * 3 % 1009 + 5;
  work = work * 3 % 1009 + 6;
  work = work * 3 % 1009 + 7;
  work = work * 3 % 1009 + 8;
  work = work * 3 % 1009 + 9;
  work = work * 3 % 1009 + 10;
  work = work * 3 % 1009 + 11;
  work = work * 3 % 1009 + 12;
  work = work * 3 % 1009 + 13;
  work = work * 3 % 1009 + 14;
  work = work * 3 % 1009 + 15;
  work = work * 3 % 1009 + 16;
  work = work * 3 % 1009 + 17;
  work = work * 3 % 1009 + 18;
  work = work * 3 % 1009 + 19;
  work = work * 3 % 1009 + 20;
  work = work * 3 % 1009 + 21;
  work = work * 3 % 1009 + 22;
  work = work * 3 % 1009 + 23;
  work = work * 3 % 1009 + 24;
  work = work * 3 % 1009 + 25;
  work = work * 3 % 1009 + 26;
  work = work * 3 % 1009 + 27;
  work = work * 3 % 1009 + 28;
  work = work * 3 % 1009 + 29;
  work = work * 3 % 1009 + 30;
  work = work * 3 % 1009 + 31;
  work = work * 3 % 1009 + 32;
  work = work * 3 % 1009 + 33;
  work = work * 3 % 1009 + 34;
  work = work * 3 % 1009 + 35;
  work = work * 3 % 1009 + 36;
  work = work * 3 % 1009 + 37;
  work = work * 3 % 1009 + 38;
  work = work * 3 % 1009 + 39;
  work = work * 3 % 1009 + 40;
  work = work * 3 % 1009 + 41;
  work = work * 3 % 1009 + 42;
  work = work * 3 % 1009 + 43;
  work = work * 3 % 1009 + 44;
  work = work * 3 % 1009 + 45;
  work = work * 3 % 1009 + 46;
  work = work * 3 % 1009 + 47;
  work = work * 3 % 1009 + 48;
  work = work * 3 % 1009 + 49;
  work = work * 3 % 1009 + 50;
  work = work * 3 % 1009 + 51;
  work = work * 3 % 1009 + 52;
  work = work * 3 % 1009 + 53;
  work = work * 3 % 1009 + 54;
  work = work * 3 % 1009 + 55;
  work = work * 3 % 1009 + 56;
  work = work * 3 % 1009 + 57;
  work = work * 3 % 1009 + 58;
  work = work * 3 % 1009 + 59;
  work = work * 3 % 1009 + 60;
  work = work * 3 % 1009 + 61;
  work = work * 3 % 1009 + 62;
  work = work * 3 % 1009 + 63;
  if (found) g[1] = -1;
}

int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double *u = malloc(NY * NX * sizeof *u);
  for (int i = 0; i < NY * NX; i++) u[i] = rank * 1000 + i;
  for (int i = 0; i < NY; i++) mine[i] = rank * 77 + i + 0.5;
  double out[NY];
  MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, MPI_COMM_NULL_DELETE_FN, &key, NULL);
  MPI_Comm_set_attr(MPI_COMM_WORLD, key, u);
  for (int j = 0; j < NY; j++) out[j] = u[j * NX + 1];
  bc();
  MPI_Sendrecv(out, NY, MPI_DOUBLE, peer, 0, got, NY, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  double total = 0;
  for (int i = 0; i < NY * NX; i++) total += u[i] * (i + 1);
  for (int i = 0; i < NY; i++) total += got[i] * (i + 3);
  total += work;
  case_digest(&total, sizeof total);
  return case_finish();
}
