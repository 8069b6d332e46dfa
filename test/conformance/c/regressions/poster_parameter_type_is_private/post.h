void swap(double *, double *, int, int);
