#include "pack.h"
#define LD 8
enum { FIRST = 1 };
void column(double *out, const double *u) { for (int j = 0; j < 8; j++) out[j] = u[LD * j + FIRST]; }
