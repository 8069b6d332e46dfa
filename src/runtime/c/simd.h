/* ---- Vector kernels, chosen at run time ---- */

enum { PL_PORTABLE, PL_AVX2, PL_AVX512 };

PL_COLD int pl_best_instruction_set(void) { return PL_PORTABLE; }
