#ifdef CLAMP
void clamp(double *g) { g[8] = 0; }
#else
void clamp(double *g) {}
#endif
