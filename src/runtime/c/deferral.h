/* ---- Skipping the commit of a type that MPI will never see ---- */

/*
 * Committing a list costs dozens of times more than gathering through it, which matters when it changes
 * every step. A constructor written directly as the argument of a pl_ call cannot reach anyone else, so
 * these macros let it return a stand-in. The call commits the real type only if it picks the MPI engine.
 * During MPI_Finalize, the same knowledge lets a call free any such type as it returns.
 */
PL_INLINE int pl_constructs(const char *source_text) { return __builtin_strncmp(source_text, "pl_", 3) == 0; }

PL_INLINE int pl_constructs_a_list(const char *source_text) {
  return pl_constructs(source_text) &&
         (__builtin_strstr(source_text, "indexed(") || __builtin_strstr(source_text, "pl_rows(") ||
          __builtin_strstr(source_text, "pl_zip(") || __builtin_strstr(source_text, "pl_listed("));
}

PL_INLINE void pl_begin_argument(const char *source_text) {
  if (pl_constructs(source_text)) pl_argument_depth++;
  if (pl_constructs_a_list(source_text)) pl_list_argument_depth++;
}

PL_INLINE MPI_Datatype pl_end_argument(const char *source_text, MPI_Datatype type) {
  if (pl_constructs(source_text)) pl_argument_depth--;
  if (pl_constructs_a_list(source_text)) pl_list_argument_depth--;
  return type;
}

#define PL_ARGUMENT(source_text, type) pl_end_argument(source_text, (pl_begin_argument(source_text), (type)))

#define pl_send(at, n, type, ...) pl_send(at, n, PL_ARGUMENT(#type, type), __VA_ARGS__)
#define pl_ssend(at, n, type, ...) pl_ssend(at, n, PL_ARGUMENT(#type, type), __VA_ARGS__)
#define pl_bsend(at, n, type, ...) pl_bsend(at, n, PL_ARGUMENT(#type, type), __VA_ARGS__)
#define pl_rsend(at, n, type, ...) pl_rsend(at, n, PL_ARGUMENT(#type, type), __VA_ARGS__)
#define pl_isend(at, n, type, ...) pl_isend(at, n, PL_ARGUMENT(#type, type), __VA_ARGS__)
#define pl_issend(at, n, type, ...) pl_issend(at, n, PL_ARGUMENT(#type, type), __VA_ARGS__)
#define pl_ibsend(at, n, type, ...) pl_ibsend(at, n, PL_ARGUMENT(#type, type), __VA_ARGS__)
#define pl_irsend(at, n, type, ...) pl_irsend(at, n, PL_ARGUMENT(#type, type), __VA_ARGS__)
#define pl_isend_detached(at, n, type, ...) pl_isend_detached(at, n, PL_ARGUMENT(#type, type), __VA_ARGS__)
#define pl_recv(at, n, type, ...) pl_recv(at, n, PL_ARGUMENT(#type, type), __VA_ARGS__)
#define pl_irecv(at, n, type, ...) (pl_note_posting(__FILE__, __LINE__), pl_irecv(at, n, PL_ARGUMENT(#type, type), __VA_ARGS__))
#define pl_sendrecv_replace(at, n, type, ...) pl_sendrecv_replace(at, n, PL_ARGUMENT(#type, type), __VA_ARGS__)
#define pl_bcast(at, n, type, ...) pl_bcast(at, n, PL_ARGUMENT(#type, type), __VA_ARGS__)
#define pl_put(at, n, type, ...) pl_put(at, n, PL_ARGUMENT(#type, type), __VA_ARGS__)
#define pl_pack(at, n, type, ...) pl_pack(at, n, PL_ARGUMENT(#type, type), __VA_ARGS__)
#define pl_unpack(buffer, at, n, type) pl_unpack(buffer, at, n, PL_ARGUMENT(#type, type))
#define pl_sendrecv(from, n, out, peer, tag, to, m, in, ...) \
  pl_sendrecv(from, n, PL_ARGUMENT(#out, out), peer, tag, to, m, PL_ARGUMENT(#in, in), __VA_ARGS__)
#define pl_scatter(from, n, out, to, m, in, ...) \
  pl_scatter(from, n, PL_ARGUMENT(#out, out), to, m, PL_ARGUMENT(#in, in), __VA_ARGS__)
#define pl_gather(from, n, out, to, m, in, ...) \
  pl_gather(from, n, PL_ARGUMENT(#out, out), to, m, PL_ARGUMENT(#in, in), __VA_ARGS__)
#define pl_allgather(from, n, out, to, m, in, ...) \
  pl_allgather(from, n, PL_ARGUMENT(#out, out), to, m, PL_ARGUMENT(#in, in), __VA_ARGS__)
#define pl_alltoall(from, n, out, to, m, in, ...) \
  pl_alltoall(from, n, PL_ARGUMENT(#out, out), to, m, PL_ARGUMENT(#in, in), __VA_ARGS__)
