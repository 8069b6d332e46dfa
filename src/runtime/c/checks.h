/* ---- Run-time checks of what a rewrite assumed ---- */

/*
 * If the condition is false, simultaneous transfers may overlap. From then on every send takes a snapshot
 * when it is posted, and every receive writes when it is completed, just as the packing loops did.
 */
#define pl_assume(condition) ((condition) ? (void)0 : __atomic_store_n(&packlift_may_overlap, 1, __ATOMIC_RELAXED))

/* If the condition is false, the job stops. */
#define pl_require(condition) ((condition) ? (void)0 : pl_requirement_failed(__FILE__, __LINE__, #condition))

PL_COLD __attribute__((__noreturn__)) void pl_requirement_failed(const char *file, int line, const char *condition) {
  pl_dprintf(PL_STDERR, "%s:%d: packlift: this code requires %s, which is false\n", file, line, condition);
  pl_abort();
}
