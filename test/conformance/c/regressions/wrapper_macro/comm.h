void give(double *data, int n, int to);
