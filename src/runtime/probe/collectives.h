/*
 * ---- The profiling interface: collectives ----
 *
 * Each is logged as one message for each rank's part, so that a fix may turn it into a sibling that takes tables.
 */

enum { PLV_EVERY_RANK = -2000, PLV_SOURCES, PLV_DESTINATIONS };

PLV_LOCAL int plv_part_count(MPI_Comm comm, int whose) {
  int count = 0, other, kind, is_inter;
  if (whose == PLV_EVERY_RANK) {
    PMPI_Comm_test_inter(comm, &is_inter);
    (is_inter ? PMPI_Comm_remote_size : PMPI_Comm_size)(comm, &count);
    return count;
  }
  PMPI_Topo_test(comm, &kind);
  if (kind == MPI_CART) {
    PMPI_Cartdim_get(comm, &count);
    return 2 * count;
  }
  PMPI_Comm_rank(comm, &other);
  if (kind == MPI_GRAPH) PMPI_Graph_neighbors_count(comm, other, &count);
  else if (whose == PLV_SOURCES) PMPI_Dist_graph_neighbors_count(comm, &count, &other, &kind);
  else PMPI_Dist_graph_neighbors_count(comm, &other, &count, &kind);
  return count;
}

/* A buffer with one part for each peer. With `types`, the offsets count bytes. */
typedef struct plv_parts {
  const void *buffer;
  int count;
  const int *counts, *offsets;
  const MPI_Aint *wide_offsets;
  MPI_Datatype type;
  const MPI_Datatype *types;
} plv_parts;

#define PLV_EVEN(buffer, count, type) (plv_parts){buffer, count, 0, 0, 0, type, 0}
#define PLV_TABLED(buffer, counts, offsets, type) (plv_parts){buffer, 0, counts, offsets, 0, type, 0}
#define PLV_TYPED(buffer, counts, offsets, types) (plv_parts){buffer, 0, counts, offsets, 0, MPI_BYTE, types}
#define PLV_WIDE(buffer, counts, offsets, types) (plv_parts){buffer, 0, counts, 0, offsets, MPI_BYTE, types}

/* A Cartesian neighbour beyond the edge sends nothing, and its part of the buffer holds whatever it held. */
PLV_LOCAL int plv_is_beyond_edge(MPI_Comm comm, int whose, int part) {
  int kind = MPI_UNDEFINED, ranks[2] = {0, 0};
  if (whose != PLV_EVERY_RANK) PMPI_Topo_test(comm, &kind);
  if (kind == MPI_CART) PMPI_Cart_shift(comm, part / 2, 1, &ranks[0], &ranks[1]);
  return ranks[part % 2] == MPI_PROC_NULL;
}

/* With `skipped`, that rank's part is in place and does not move. */
PLV_LOCAL plv_message *plv_add_parts(plv_message *list, int is_send, plv_parts parts, MPI_Comm comm, int whose,
                                     int skipped) {
  int part, count = plv_all.records && parts.buffer != MPI_IN_PLACE ? plv_part_count(comm, whose) : 0;
  for (part = 0; part < count; part++) {
    int length = parts.counts ? parts.counts[part] : parts.count;
    MPI_Aint lower, extent, offset;
    if (length <= 0 || part == skipped || plv_is_beyond_edge(comm, whose, part)) continue;
    PMPI_Type_get_extent(parts.type, &lower, &extent);
    offset = parts.offsets ? parts.offsets[part] : parts.wide_offsets ? parts.wide_offsets[part] : (MPI_Aint)part * length;
    list = plv_add(list, is_send, (const void *)((MPI_Aint)parts.buffer + offset * extent), length,
                   parts.types ? parts.types[part] : parts.type, part, PLV_COLLECTIVE);
  }
  return list;
}

PLV_LOCAL int plv_is_root(int root, MPI_Comm comm) {
  int rank, is_inter;
  PMPI_Comm_test_inter(comm, &is_inter);
  PMPI_Comm_rank(comm, &rank);
  return is_inter ? root == MPI_ROOT : root == rank;
}

PLV_LOCAL plv_message *plv_add_for_root(plv_message *list, int is_send, const void *buffer, int count,
                                        MPI_Datatype type, int root) {
  return root < 0 ? list : plv_add(list, is_send, buffer, count, type, root, PLV_COLLECTIVE);
}

/* A gather or a scatter. */
PLV_LOCAL plv_message *plv_rooted(int gathers, const void *buffer, int count, MPI_Datatype type, plv_parts parts,
                                  int root, MPI_Comm comm) {
  plv_message *list = plv_add_for_root(0, gathers, buffer, count, type, root);
  if (!plv_all.records || !plv_is_root(root, comm)) return list;
  return plv_add_parts(list, !gathers, parts, comm, PLV_EVERY_RANK, buffer == MPI_IN_PLACE ? root : -1);
}

PLV_LOCAL plv_message *plv_gathered(const void *buffer, int count, MPI_Datatype type, plv_parts in, MPI_Comm comm,
                                    int whose) {
  return plv_add_parts(plv_add_for_root(0, 1, buffer, count, type, 0), 0, in, comm, whose, -1);
}

PLV_LOCAL plv_message *plv_exchanged(plv_parts out, plv_parts in, MPI_Comm comm, int whose) {
  plv_message *list = plv_add_parts(0, 1, out, comm, whose == PLV_SOURCES ? PLV_DESTINATIONS : whose, -1);
  return plv_add_parts(list, 0, in, comm, whose, -1);
}

PLV_LOCAL plv_message *plv_broadcast(const void *buffer, int count, MPI_Datatype type, int root, MPI_Comm comm) {
  if (!plv_all.records) return 0;
  return plv_add_for_root(0, plv_is_root(root, comm), buffer, count, type, root == MPI_ROOT ? 0 : root);
}

#define PLV_LIST(...) __VA_ARGS__

#define PLV_COLLECTIVE_CALLS(blocking, nonblocking, parameters, arguments, messages)          \
  PLV_WRAPPER blocking(PLV_LIST parameters, MPI_Comm comm) {                                  \
    plv_message *list = plv_post(messages);                                                   \
    return plv_done(P##blocking(PLV_LIST arguments, comm), list, 0);                          \
  }                                                                                           \
  PLV_WRAPPER nonblocking(PLV_LIST parameters, MPI_Comm comm, MPI_Request *request) {         \
    plv_message *list = plv_post(messages);                                                   \
    return plv_pend(P##nonblocking(PLV_LIST arguments, comm, request), list, request, 0);     \
  }

#define PLV_OUT const void *out, int m, MPI_Datatype out_type
#define PLV_IN void *in, int n, MPI_Datatype in_type
#define PLV_OUT_TABLES const void *out, const int *m, const int *out_at, MPI_Datatype out_type
#define PLV_IN_TABLES void *in, const int *n, const int *in_at, MPI_Datatype in_type

PLV_COLLECTIVE_CALLS(MPI_Bcast, MPI_Ibcast, (PLV_IN, int root), (in, n, in_type, root),
                     plv_broadcast(in, n, in_type, root, comm))
PLV_COLLECTIVE_CALLS(MPI_Gather, MPI_Igather, (PLV_OUT, PLV_IN, int root), (out, m, out_type, in, n, in_type, root),
                     plv_rooted(1, out, m, out_type, PLV_EVEN(in, n, in_type), root, comm))
PLV_COLLECTIVE_CALLS(MPI_Gatherv, MPI_Igatherv, (PLV_OUT, PLV_IN_TABLES, int root),
                     (out, m, out_type, in, n, in_at, in_type, root),
                     plv_rooted(1, out, m, out_type, PLV_TABLED(in, n, in_at, in_type), root, comm))
PLV_COLLECTIVE_CALLS(MPI_Scatter, MPI_Iscatter, (PLV_OUT, PLV_IN, int root), (out, m, out_type, in, n, in_type, root),
                     plv_rooted(0, in, n, in_type, PLV_EVEN(out, m, out_type), root, comm))
PLV_COLLECTIVE_CALLS(MPI_Scatterv, MPI_Iscatterv, (PLV_OUT_TABLES, PLV_IN, int root),
                     (out, m, out_at, out_type, in, n, in_type, root),
                     plv_rooted(0, in, n, in_type, PLV_TABLED(out, m, out_at, out_type), root, comm))

#define PLV_ALL_TO_ALL_CALLS(blocking, nonblocking, whose, offset_type, typed)                                        \
  PLV_COLLECTIVE_CALLS(blocking##gather, nonblocking##gather, (PLV_OUT, PLV_IN), (out, m, out_type, in, n, in_type),  \
                       plv_gathered(out, m, out_type, PLV_EVEN(in, n, in_type), comm, whose))                         \
  PLV_COLLECTIVE_CALLS(blocking##gatherv, nonblocking##gatherv, (PLV_OUT, PLV_IN_TABLES),                             \
                       (out, m, out_type, in, n, in_at, in_type),                                                     \
                       plv_gathered(out, m, out_type, PLV_TABLED(in, n, in_at, in_type), comm, whose))                \
  PLV_COLLECTIVE_CALLS(blocking##toall, nonblocking##toall, (PLV_OUT, PLV_IN), (out, m, out_type, in, n, in_type),    \
                       plv_exchanged(PLV_EVEN(out, m, out_type), PLV_EVEN(in, n, in_type), comm, whose))              \
  PLV_COLLECTIVE_CALLS(                                                                                               \
      blocking##toallv, nonblocking##toallv, (PLV_OUT_TABLES, PLV_IN_TABLES),                                         \
      (out, m, out_at, out_type, in, n, in_at, in_type),                                                              \
      plv_exchanged(PLV_TABLED(out, m, out_at, out_type), PLV_TABLED(in, n, in_at, in_type), comm, whose))            \
  PLV_COLLECTIVE_CALLS(blocking##toallw, nonblocking##toallw,                                                         \
                       (const void *out, const int *m, const offset_type *out_at, const MPI_Datatype *out_types,      \
                        void *in, const int *n, const offset_type *in_at, const MPI_Datatype *in_types),              \
                       (out, m, out_at, out_types, in, n, in_at, in_types),                                           \
                       plv_exchanged(typed(out, m, out_at, out_types), typed(in, n, in_at, in_types), comm, whose))

PLV_ALL_TO_ALL_CALLS(MPI_All, MPI_Iall, PLV_EVERY_RANK, int, PLV_TYPED)
PLV_ALL_TO_ALL_CALLS(MPI_Neighbor_all, MPI_Ineighbor_all, PLV_SOURCES, MPI_Aint, PLV_WIDE)

/* What a reduction gives may depend on the order in which ranks arrive, so only what goes into it is logged. */
#define PLV_REDUCED(root) plv_add_for_root(0, 1, out == MPI_IN_PLACE ? in : out, n, type, root)

PLV_COLLECTIVE_CALLS(MPI_Reduce, MPI_Ireduce, (const void *out, void *in, int n, MPI_Datatype type, MPI_Op op, int root),
                     (out, in, n, type, op, root), PLV_REDUCED(root))
PLV_COLLECTIVE_CALLS(MPI_Allreduce, MPI_Iallreduce, (const void *out, void *in, int n, MPI_Datatype type, MPI_Op op),
                     (out, in, n, type, op), PLV_REDUCED(0))
