/* A helper in another file spells a parameter with a typedef that only its own file has. The caller's file cannot
 * declare it in those words.
 * expect: same */
#include "case.h"
#include "post.h"

static void columns(double *u, int nx, int ny, int peer) {
  double out[32], in[32];
  for (int j = 0; j < ny; j++) out[j] = u[j * nx + 1];
  swap(out, in, ny, peer);
  for (int j = 0; j < ny; j++) u[j * nx + nx - 1] = in[j];
}

int main(void) {
  int peer = 1 - case_start();
  static double u[63];
  case_fill(u, 63);
  columns(u, 7, 9, peer);
  swap(u + 7, u + 56, 7, peer);
  case_digest(u, sizeof u);
  return case_finish();
}
