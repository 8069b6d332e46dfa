#ifndef SMOOTH
void hook(double *u) { (void)u; }
#endif
