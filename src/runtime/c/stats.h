/* ---- The report that PACKLIFT_STATS=1 asks for ---- */

typedef struct pl_text {
  char characters[200];
  int length;
} pl_text;

/* Appends `format`, which takes one number at most. What does not fit is dropped. */
PL_COLD void pl_append(pl_text *text, const char *format, MPI_Aint number) {
  int room = (int)sizeof text->characters - text->length;
  int wanted = __builtin_snprintf(text->characters + text->length, (pl_size)room, format, (long long)number);
  text->length += (int)pl_min(wanted, room - 1);
}

/* For example "128 x (8 B, stride 1040)". */
PL_COLD void pl_describe(pl_text *text, const pl_piece *piece) {
  MPI_Aint i;
  const pl_loop *loop = piece->loop;
  if (!loop) {
    pl_append(text, "%lld B", piece->bytes);
    return;
  }
  pl_append(text, loop->count == 1 ? "(" : loop->list ? "%lld listed x (" : "%lld x (", loop->count);
  for (i = 0; i < pl_min(loop->lane_count, 4); i++) {
    if (i) pl_append(text, "; ", 0);
    pl_describe(text, &loop->lanes[i]);
    if (loop->count > 1 && !loop->list) pl_append(text, ", stride %lld", loop->lanes[i].stride);
  }
  pl_append(text, loop->lane_count > 4 ? "; %lld more)" : ")", loop->lane_count - 4);
}

PL_COLD void pl_print_traffic(int rank, const pl_traffic *traffic, const char *layout) {
  int engine;
  for (engine = PL_ENGINE_MPI; engine <= PL_ENGINE_PACKLIFT; engine++)
    if (traffic[engine].calls)
      pl_dprintf(PL_STDERR, "packlift: rank %d: engine=%s calls=%lld bytes=%lld layout=%s\n", rank,
                 engine == PL_ENGINE_MPI ? "mpi" : "packlift", traffic[engine].calls, traffic[engine].bytes, layout);
}

PL_COLD void pl_print_stats(const pl_state *state) {
  int bucket;
  const pl_type *type;
  int rank;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  for (bucket = 0; bucket < PL_TYPE_BUCKETS; bucket++) {
    for (type = state->by_key[bucket]; type; type = type->next_by_key) {
      pl_text text = {{0}, 0};
      pl_describe(&text, &type->layout);
      pl_print_traffic(rank, type->traffic, text.characters);
    }
  }
  pl_print_traffic(rank, state->evicted_traffic, "those no longer cached");
}
