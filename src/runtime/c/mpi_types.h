/* ---- From a layout to an MPI datatype ---- */

/* `count` adjacent copies of `type`, which is ours to free if it is temporary. */
typedef struct pl_run {
  MPI_Datatype type;
  int count, is_temporary;
} pl_run;

PL_INLINE pl_run pl_temporary(MPI_Datatype type) {
  pl_run run = {type, 1, 1};
  return run;
}

PL_COLD void pl_release_run(pl_run run) {
  if (run.is_temporary) MPI_Type_free(&run.type);
}

/* Returns a new type, or the run's own if that is temporary. */
PL_COLD MPI_Datatype pl_as_one_type(pl_run run) {
  if (run.is_temporary) return run.type;
  MPI_Type_contiguous(run.count, run.type, &run.type);
  return run.type;
}

/* Frees `type`. */
PL_COLD MPI_Datatype pl_with_bounds(MPI_Datatype type, MPI_Aint lower, MPI_Aint extent) {
  MPI_Datatype resized;
  MPI_Type_create_resized(type, lower, extent, &resized);
  MPI_Type_free(&type);
  return resized;
}

PL_COLD int pl_list_length(MPI_Aint count) {
  if (count > PL_INT_MAX) pl_fail("an irregular layout has more blocks than MPI can list");
  return (int)count;
}

/* Releases `body`, as do the next two functions. */
PL_COLD pl_run pl_mpi_list(MPI_Aint count, const int *list, MPI_Aint stride, MPI_Aint shift, pl_run body) {
  MPI_Aint i;
  MPI_Datatype made;
  MPI_Aint *offsets = PL_ALLOCATE(MPI_Aint, pl_list_length(count));
  for (i = 0; i < count; i++) offsets[i] = shift + pl_index_at(list, i) * stride;
  MPI_Type_create_hindexed_block((int)count, body.count, offsets, body.type, &made);
  __builtin_free(offsets);
  pl_release_run(body);
  return pl_temporary(made);
}

/* A shift forwards is the second of two cells, each `shift` bytes wide, and so needs no list. */
PL_COLD pl_run pl_mpi_shift(MPI_Aint shift, pl_run body) {
  if (shift == 0) return body;
  if (shift < 0) return pl_mpi_list(1, 0, 0, shift, body);
  int cells = 2, one = 1;
  MPI_Datatype made, cell = pl_with_bounds(pl_as_one_type(body), 0, shift);
  MPI_Type_create_subarray(1, &cells, &one, &one, MPI_ORDER_C, cell, &made);
  MPI_Type_free(&cell);
  return pl_temporary(made);
}

PL_COLD pl_run pl_mpi_vector(MPI_Aint count, MPI_Aint stride, pl_run body) {
  /* Releases of Open MPI get vectors with these two strides wrong. */
  if (stride == 0 || stride == -1) return pl_mpi_list(count, 0, stride, 0, body);
  MPI_Datatype made;
  if (count <= PL_INT_MAX) {
    MPI_Type_create_hvector((int)count, body.count, stride, body.type, &made);
  } else {
    MPI_Aint group = (MPI_Aint)1 << 30, rest = count % group, offsets[2] = {0, (count - rest) * stride};
    MPI_Datatype one_group, halves[2];
    int lengths[2] = {1, rest > 0};
    MPI_Type_create_hvector((int)group, body.count, stride, body.type, &one_group);
    MPI_Type_create_hvector((int)(count / group), 1, group * stride, one_group, &halves[0]);
    MPI_Type_create_hvector((int)rest, body.count, stride, body.type, &halves[1]);
    MPI_Type_create_struct(1 + lengths[1], lengths, offsets, halves, &made);
    MPI_Type_free(&one_group);
    MPI_Type_free(&halves[0]);
    MPI_Type_free(&halves[1]);
  }
  pl_release_run(body);
  return pl_temporary(made);
}

PL_COLD pl_run pl_mpi_piece(const pl_piece *piece, MPI_Aint shift);

/* The lanes of a loop's first `items` items, block by block. */
PL_COLD pl_run pl_mpi_struct(const pl_loop *loop, MPI_Aint items, const int *list, MPI_Aint shift) {
  MPI_Aint lane, item, at;
  int count = pl_list_length(items * loop->lane_count), one_type = 1;
  int *lengths = PL_ALLOCATE(int, count);
  MPI_Aint *offsets = PL_ALLOCATE(MPI_Aint, count);
  MPI_Datatype made, *types = PL_ALLOCATE(MPI_Datatype, count);
  pl_run *runs = PL_ALLOCATE(pl_run, loop->lane_count);
  for (lane = 0; lane < loop->lane_count; lane++) {
    const pl_piece *piece = &loop->lanes[lane];
    runs[lane] = pl_mpi_piece(piece, 0);
    one_type &= runs[lane].type == runs->type;
    for (item = 0, at = lane; item < items; item++, at += loop->lane_count) {
      lengths[at] = runs[lane].count;
      types[at] = runs[lane].type;
      offsets[at] = shift + piece->offset + pl_index_at(list, item) * piece->stride;
    }
  }
  if (one_type) MPI_Type_create_hindexed(count, lengths, offsets, runs->type, &made);
  else MPI_Type_create_struct(count, lengths, offsets, types, &made);
  for (lane = 0; lane < loop->lane_count; lane++) pl_release_run(runs[lane]);
  __builtin_free(runs);
  __builtin_free(types);
  __builtin_free(offsets);
  __builtin_free(lengths);
  return pl_temporary(made);
}

/* The piece, placed at `shift` instead of at its own offset. */
PL_COLD pl_run pl_mpi_piece(const pl_piece *piece, MPI_Aint shift) {
  MPI_Aint i;
  const pl_loop *loop = piece->loop;
  if (!loop) {
    MPI_Aint count = piece->bytes / piece->unit->size;
    pl_run run = {piece->unit->handle, count > PL_INT_MAX ? 1 : (int)count, 0};
    return pl_mpi_shift(shift, count > PL_INT_MAX ? pl_mpi_vector(count, piece->unit->size, run) : run);
  }
  MPI_Aint stride = loop->lanes->stride;
  int one_stride = loop->count > 1;
  for (i = 1; i < loop->lane_count; i++) one_stride &= loop->lanes[i].stride == stride;
  if (!one_stride) return pl_mpi_struct(loop, loop->count, loop->list, shift);
  pl_run item = loop->lane_count == 1 ? pl_mpi_piece(loop->lanes, 0) : pl_mpi_struct(loop, 1, 0, 0);
  if (loop->list) return pl_mpi_list(loop->count, loop->list, stride, shift, item);
  return pl_mpi_shift(shift, pl_mpi_vector(loop->count, stride, item));
}

/* A new, committed type with this layout and exactly these bounds. */
PL_COLD MPI_Datatype pl_commit(const pl_piece *layout, pl_range bounds) {
  pl_run nothing = {MPI_BYTE, 0, 0};
  MPI_Datatype type = pl_as_one_type(layout->bytes ? pl_mpi_piece(layout, layout->offset) : nothing);
  MPI_Aint lower, extent;
  MPI_Type_get_extent(type, &lower, &extent);
  if (lower != bounds.low || lower + extent != bounds.high)
    type = pl_with_bounds(type, bounds.low, bounds.high - bounds.low);
  MPI_Type_commit(&type);
  return type;
}

/*
 * Packs or unpacks with MPI, for units that the kernels cannot copy. The type is placed relative to
 * a local, because MPICH's MPI_Pack rejects MPI_BOTTOM.
 */
PL_COLD void pl_mpi_copy(const pl_piece *layout, MPI_Aint base, char *packed, int is_unpack) {
  if (layout->bytes > PL_INT_MAX) pl_fail("cannot stage more than 2 GB of a datatype that has gaps");
  char anchor = 0;
  int position = 0, bytes = (int)layout->bytes;
  MPI_Aint shift = base + layout->offset - (MPI_Aint)&anchor;
  MPI_Datatype type = pl_mpi_list(1, 0, 0, shift, pl_mpi_piece(layout, 0)).type;
  MPI_Type_commit(&type);
  if (is_unpack) MPI_Unpack(packed, bytes, &position, &anchor, 1, type, MPI_COMM_SELF);
  else MPI_Pack(&anchor, 1, type, packed, bytes, &position, MPI_COMM_SELF);
  MPI_Type_free(&type);
}
