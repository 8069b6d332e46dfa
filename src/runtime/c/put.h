/* ---- One-sided puts ---- */

PL_API int pl_put(const void *source, int count, MPI_Datatype type, int peer, MPI_Aint displacement, int target_count,
                  MPI_Datatype target_type, MPI_Win window) {
  return MPI_Put(source, count, type, peer, displacement, target_count, target_type, window);
}
