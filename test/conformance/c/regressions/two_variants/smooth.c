#ifdef SMOOTH
void hook(double *u) { u[8] = 0; }
#endif
