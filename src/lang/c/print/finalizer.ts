/** Plain MPI frees a cached datatype from an attribute of `MPI_COMM_SELF`, which `MPI_Finalize` deletes first. */
import type { Program } from "../../../facts/program.js";

export const FINALIZER = "packlift_free_at_finalize";

/** The guard serves a build that includes one source file in another. */
export const FINALIZER_LINES: readonly string[] = `#ifndef PACKLIFT_FREE_AT_FINALIZE
#define PACKLIFT_FREE_AT_FINALIZE
static inline int packlift_free_type(MPI_Comm comm, int key, void *type, void *state) {
  (void)comm, (void)key, (void)state;
  return MPI_Type_free((MPI_Datatype *)type);
}
static inline void ${FINALIZER}(MPI_Datatype *type) {
  int key;
  MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, packlift_free_type, &key, 0);
  MPI_Comm_set_attr(MPI_COMM_SELF, key, type);
  MPI_Comm_free_keyval(&key);
}
#endif`.split("\n");

/** A callback of the program's own may still communicate after ours has run, and a session has no `MPI_COMM_SELF`. */
export const canFreeAtFinalize = (program: Program): boolean =>
  !program.mentions(["MPI_Keyval_create", "MPI_Session_init"]) &&
  (!program.mentions(["MPI_Comm_create_keyval"]) ||
    program.functionsMentioning("MPI_Comm_create_keyval").every(({ name }) => name === FINALIZER));
