#include "sizes.h"
#ifdef WIDE
int at(int j) { return j * j; }
#else
int at(int j) { return 8 * j; }
#endif
