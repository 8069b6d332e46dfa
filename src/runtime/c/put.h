/* ---- One-sided puts ---- */

/*
 * A put ends at a fence, flush or unlock that the runtime does not see, so its stage cannot be released
 * there. But MPI leaves the result undefined if two unfinished puts write the same place. The stage is
 * therefore kept for that place, reused by the next put to it, and released with the window.
 */
#define PL_PUT_BYTES (256 * PL_MB)
#define PL_PUT_PLACES 64

typedef struct pl_place {
  int peer;
  MPI_Aint displacement, bytes;
  pl_stage *stage;
} pl_place;

typedef struct pl_places {
  int count;
  pl_place at[PL_PUT_PLACES];
} pl_places;

PL_COLD int pl_release_places(MPI_Win window, int keyval, void *value, void *extra) {
  int i;
  (void)window, (void)keyval, (void)extra;
  pl_places *places = (pl_places *)value;
  pl_state *state = pl_lock();
  for (i = 0; i < places->count; i++) {
    state->put_bytes -= places->at[i].bytes;
    pl_return_stage(state, places->at[i].stage);
  }
  pl_unlock();
  __builtin_free(places);
  return MPI_SUCCESS;
}

/* Null if the limits are reached. The caller holds the lock. */
PL_OUTLINE pl_stage *pl_stage_for_place(pl_state *state, MPI_Win window, pl_place place) {
  const pl_place *at;
  pl_places *places;
  int found;
  if (state->window_keyval == MPI_KEYVAL_INVALID)
    MPI_Win_create_keyval(MPI_WIN_NULL_COPY_FN, pl_release_places, &state->window_keyval, 0);
  if (MPI_Win_get_attr(window, state->window_keyval, &places, &found) != MPI_SUCCESS) return 0;
  if (!found) {
    places = PL_ALLOCATE(pl_places, 1);
    places->count = 0;
    MPI_Win_set_attr(window, state->window_keyval, places);
  }
  for (at = places->at; at < places->at + places->count; at++)
    if (at->peer == place.peer && at->displacement == place.displacement && at->bytes == place.bytes) return at->stage;
  if (places->count == PL_PUT_PLACES || state->put_bytes + place.bytes > PL_PUT_BYTES) return 0;
  state->put_bytes += place.bytes;
  place.stage = pl_take_stage(state, place.bytes, PL_OUTGOING);
  places->at[places->count++] = place;
  return place.stage;
}

/* Only with a predefined target type do a displacement and a length tell that two puts write the same place. */
PL_INLINE int pl_is_predefined(MPI_Datatype type) {
  int integers, addresses, types, combiner = MPI_COMBINER_DUP;
  if (type != MPI_DATATYPE_NULL) MPI_Type_get_envelope(type, &integers, &addresses, &types, &combiner);
  return combiner == MPI_COMBINER_NAMED;
}

PL_API int pl_put(const void *source, int count, MPI_Datatype handle, int peer, MPI_Aint displacement, int target_count,
                  MPI_Datatype target_type, MPI_Win window) {
  pl_side out = {(void *)(MPI_Aint)source, count, handle, 0};
  pl_state *state = pl_lock();
  pl_type *given = pl_find_handle(state, handle), *type = given;
  if (given) given->was_transferred = 1;
  if (given && !given->is_predefined && peer != MPI_PROC_NULL && count > 0) {
    type = pl_whole_message(state, count, handle, given);
    pl_place place = {peer, displacement, type->layout.bytes, 0};
    if (pl_should_stage(state, &type->layout, PL_OUTGOING | PL_ONE_SIDED) && type->layout.unit &&
        pl_is_predefined(target_type))
      out.stage = pl_stage_for_place(state, window, place);
    pl_count_traffic(type, out.stage ? PL_ENGINE_PACKLIFT : PL_ENGINE_MPI);
  }
  if (out.stage) type->holders++;
  else out.type = pl_real_handle(state, given, handle);
  pl_unlock();
  if (out.stage) {
    out.buffer = out.stage->bytes;
    pl_describe_packed(&out, type->layout.unit, type->layout.bytes);
    pl_pack_type(type, (MPI_Aint)source, out.stage->bytes, 0);
    pl_let_go(type);
  }
  return pl_leave(MPI_Put(out.buffer, out.count, out.type, peer, displacement, target_count, target_type, window));
}
