/* ---- Finding strides and runs in lists of indices, addresses and blocks ---- */

/* Runs of adjacent list entries are copied as blocks when they average this many bytes. */
#define PL_LONG_RUN 256

PL_INLINE MPI_Aint pl_gcd(MPI_Aint a, MPI_Aint b) {
  while (b) {
    MPI_Aint rest = a % b;
    a = b;
    b = rest;
  }
  return a;
}

/* Whether two pieces differ only in where they are. */
PL_OUTLINE int pl_same_shape(const pl_piece *a, const pl_piece *b) {
  MPI_Aint i;
  const pl_loop *x = a->loop, *y = b->loop;
  if (a->bytes != b->bytes || a->unit != b->unit) return 0;
  if (x == y) return 1;
  if (!x || !y || x->count != y->count || x->list != y->list || x->lane_count != y->lane_count) return 0;
  for (i = 0; i < x->lane_count; i++) {
    const pl_piece *p = &x->lanes[i], *q = &y->lanes[i];
    if (p->offset != q->offset || p->stride != q->stride || !pl_same_shape(p, q)) return 0;
  }
  return 1;
}

/* Joins blocks that follow one another, in place, and returns how many pieces are left. */
PL_COLD MPI_Aint pl_join_adjacent(pl_piece *pieces, MPI_Aint count) {
  MPI_Aint i;
  MPI_Aint kept = 1;
  for (i = 1; i < count; i++) {
    pl_piece *last = &pieces[kept - 1], *next = &pieces[i];
    if (pl_is_block(last) && !next->loop && next->unit == last->unit && next->stride == last->stride &&
        next->offset == last->offset + last->bytes)
      last->bytes += next->bytes;
    else
      pieces[kept++] = *next;
  }
  return kept;
}

/* The largest size of equal groups that the list falls into, each stepping as its first two entries do. */
PL_COLD MPI_Aint pl_group_size(MPI_Aint count, const int *list) {
  MPI_Aint i;
  MPI_Aint step = (MPI_Aint)list[1] - list[0], size = count;
  for (i = 2; i < count && size > 1; i++)
    if ((MPI_Aint)list[i] - list[i - 1] != step) size = pl_gcd(i, size);
  return size;
}

PL_COLD int pl_has_long_runs(MPI_Aint count, const int *list, MPI_Aint stride, const pl_piece *body) {
  MPI_Aint i;
  if (!pl_is_block(body)) return 0;
  MPI_Aint runs = 1, limit = pl_min(count / 2, count * body->bytes / PL_LONG_RUN);
  for (i = 1; i < count && runs <= limit; i++)
    runs += ((MPI_Aint)list[i] - list[i - 1]) * stride != body->bytes;
  return runs <= limit;
}

/* `body` at each list[i] * stride. For example, {0, 1, 2, 10, 11, 12} becomes two blocks of three. */
PL_COLD pl_piece pl_repeat_at_indices(pl_arena *arena, MPI_Aint count, const int *list, MPI_Aint stride,
                                      pl_piece body) {
  MPI_Aint size, i;
  if (count <= 0 || body.bytes == 0) return pl_empty_piece();
  while (count > 1 && (size = pl_group_size(count, list)) > 1) {
    body = pl_repeat(arena, size, ((MPI_Aint)list[1] - list[0]) * stride, body);
    count /= size;
    int *firsts = PL_ARENA_TAKE(arena, int, count);
    for (i = 0; i < count; i++) firsts[i] = list[i * size];
    list = firsts;
  }
  if (count == 1) {
    body.offset += list[0] * stride;
    return body;
  }
  if (!pl_has_long_runs(count, list, stride, &body)) return pl_loop_over(arena, count, list, stride, body);

  pl_piece *blocks = PL_ALLOCATE(pl_piece, count);
  for (i = 0; i < count; i++) {
    blocks[i] = body;
    blocks[i].offset += list[i] * stride;
    blocks[i].stride = 0;
  }
  body = pl_make_loop(arena, 1, 0, blocks, pl_join_adjacent(blocks, count));
  __builtin_free(blocks);
  return body;
}

/* Pieces of one shape, as a list of indices. Fails if they are too far apart for one. */
PL_COLD int pl_find_list(pl_arena *arena, const pl_piece *pieces, MPI_Aint count, pl_piece *found) {
  MPI_Aint i;
  MPI_Aint stride = 0, reach = 0;
  for (i = 1; i < count; i++) {
    if (!pl_same_shape(pieces, &pieces[i])) return 0;
    MPI_Aint distance = pl_abs(pieces[i].offset - pieces->offset);
    stride = pl_gcd(distance, stride);
    reach = pl_max(reach, distance);
  }
  stride = pl_max(stride, 1);
  if (reach / stride > PL_INT_MAX) return 0;
  int *list = PL_ARENA_TAKE(arena, int, count);
  for (i = 0; i < count; i++) list[i] = (int)((pieces[i].offset - pieces->offset) / stride);
  *found = pl_repeat_at_indices(arena, count, list, stride, *pieces);
  return 1;
}

/* Whether the pieces take turns, `period` at a time, each with a shape and a stride of its own. */
PL_COLD int pl_has_period(const pl_piece *pieces, MPI_Aint count, MPI_Aint period) {
  MPI_Aint i;
  if (count % period) return 0;
  for (i = period; i < count; i++) {
    const pl_piece *now = &pieces[i], *before = now - period;
    if (!pl_same_shape(now, before)) return 0;
    if (i >= 2 * period && now->offset - before->offset != before->offset - before[-period].offset) return 0;
  }
  return 1;
}

/* Any pieces, one after another. None is empty, each has a stride of 0, and the array is used up. */
PL_COLD pl_piece pl_sequence(pl_arena *arena, pl_piece *pieces, MPI_Aint count) {
  MPI_Aint period, i;
  pl_piece found = pl_empty_piece();
  if (count == 0) return found;
  /* Joining comes second, because a chance neighbour would spoil a list of equal blocks. */
  if (count > PL_MAX_LANES && pl_find_list(arena, pieces, count, &found)) return found;
  count = pl_join_adjacent(pieces, count);
  if (count == 1) return *pieces;
  if (pl_find_list(arena, pieces, count, &found)) return found;
  for (period = 2; period <= PL_MAX_LANES && 3 * period <= count; period++) {
    if (!pl_has_period(pieces, count, period)) continue;
    for (i = 0; i < period; i++) pieces[i].stride = pieces[i + period].offset - pieces[i].offset;
    return pl_make_loop(arena, count / period, 0, pieces, period);
  }
  return pl_make_loop(arena, 1, 0, pieces, count);
}

/* Any loop, in its simplest form. No lane is empty, and the array is used up. */
PL_COLD pl_piece pl_interleave(pl_arena *arena, MPI_Aint count, const int *list, pl_piece *lanes,
                               MPI_Aint lane_count) {
  MPI_Aint i;
  if (count <= 0 || lane_count == 0) return pl_empty_piece();
  MPI_Aint stride = lanes->stride;
  int one_stride = 1, is_regular = !list || count == 1 || pl_group_size(count, list) == count;
  for (i = 1; i < lane_count; i++) one_stride &= lanes[i].stride == stride;
  if (is_regular) {
    MPI_Aint first = pl_index_at(list, 0), step = count > 1 ? pl_index_at(list, 1) - first : 0;
    for (i = 0; i < lane_count; i++) {
      lanes[i].offset += first * lanes[i].stride;
      lanes[i].stride *= step;
    }
    stride *= step;
    list = 0;
  }
  if (!one_stride && count > 1) return pl_make_loop(arena, count, list, lanes, pl_join_adjacent(lanes, lane_count));
  for (i = 0; i < lane_count; i++) lanes[i].stride = 0;
  pl_piece item = pl_sequence(arena, lanes, lane_count);
  return list ? pl_repeat_at_indices(arena, count, list, stride, item) : pl_repeat(arena, count, stride, item);
}
