/* A function in an included fragment reads the buffer of another file.
 * expect: same */
#include "case.h"

void give(double *u, double *v, int peer);
#include "report.inc"
int main(void) {
  int rank = case_start(), peer = 1 - rank;
  double u[64], v[8];
  case_fill(u, 64);
  case_fill(v, 8);
  give(u, v, peer);
  v[0] += last_sent();
  case_digest(u, sizeof u);
  case_digest(v, sizeof v);
  return case_finish();
}
