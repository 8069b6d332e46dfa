void column(double *out, const double *u);
