/* ---- The cache: from a constructor's arguments to its type. Callers hold the lock. ---- */

/* Bytes that an MPI library is assumed to spend on each block of a list. */
#define PL_MPI_BYTES_PER_BLOCK 32
#define PL_LARGEST_DENSE_UNIT (64 * PL_KB)

PL_INLINE MPI_Aint pl_datum_size(const pl_key *key) {
  return key->kind & PL_INDICES ? PL_SIZEOF(int) : key->kind & PL_OFFSETS ? PL_SIZEOF(MPI_Aint) : 0;
}

PL_INLINE MPI_Aint pl_datum(const pl_key *key, MPI_Aint item) {
  MPI_Aint word;
  if (key->kind & PL_INDICES) return ((const int *)key->data)[item];
  pl_copy_bytes(&word, (const char *)key->data + item * key->data_step, sizeof word);
  return word;
}

/* Hashes all of the key's parts and data, or only a few `samples` of each. */
PL_INLINE pl_hash pl_hash_key(const pl_key *key, int samples) {
  MPI_Aint i, step;
  pl_hash hash = (pl_hash)key->count * 128 + (pl_hash)key->kind;
  for (i = 0, step = samples ? key->part_count / 4 + 1 : 1; i < key->part_count; i += step) {
    const pl_part *part = &key->parts[i];
    hash = pl_mix(hash + (pl_hash)part->count * 0x100000001B3ull + (pl_hash)part->stride * 0xC2B2AE3D27D4EB4Full +
                      (pl_hash)part->type * 0x165667B19E3779F9ull,
                  part->address);
  }
  if (!pl_datum_size(key)) return hash;
  for (i = key->count - 1, step = samples ? key->count / 4 + 1 : 1; i >= 0; i -= step)
    hash = hash * 0x100000001B3ull + (pl_hash)pl_datum(key, i);
  return pl_mix(hash, 0);
}

PL_OUTLINE pl_hash pl_full_hash(const pl_key *key) { return pl_hash_key(key, 0); }

PL_INLINE int pl_same_key(const pl_key *kept, const pl_key *key) {
  MPI_Aint i;
  if (kept->kind != key->kind || kept->count != key->count || kept->part_count != key->part_count) return 0;
  for (i = 0; i < key->part_count; i++) {
    const pl_part *a = &kept->parts[i], *b = &key->parts[i];
    if ((a->address ^ b->address) | (a->count ^ b->count) | (a->stride ^ b->stride) | (a->type ^ b->type)) return 0;
  }
  if (!pl_datum_size(key)) return 1;
  if (key->data_step == kept->data_step)
    return !__builtin_memcmp(kept->data, key->data, (pl_size)(key->count * key->data_step));
  for (i = 0; i < key->count; i++)
    if (((const MPI_Aint *)kept->data)[i] != pl_datum(key, i)) return 0;
  return 1;
}

/*
 * Comparing a list is much quicker than hashing it, so the table is indexed by a few samples.
 * The full hash is worked out only when the samples mislead, to avoid comparing again and again.
 */
PL_OUTLINE pl_type *pl_find_key(pl_state *state, const pl_key *key) {
  pl_type *type, **link;
  pl_hash quick_hash = pl_hash_key(key, 1), full_hash = 0;
  pl_type **head = &state->by_key[quick_hash % PL_TYPE_BUCKETS];
  for (link = head; (type = *link); link = &type->next_by_key) {
    if (type->quick_hash != quick_hash || (full_hash && type->full_hash && type->full_hash != full_hash)) continue;
    if (pl_same_key(&type->key, key)) {
      if (link == head) return type;
      *link = type->next_by_key;
      type->next_by_key = *head;
      return *head = type;
    }
    if (!full_hash) full_hash = pl_full_hash(key);
    if (!type->full_hash) type->full_hash = pl_full_hash(&type->key);
  }
  return 0;
}

/* A blank type that owns a copy of `key`. */
PL_COLD pl_type *pl_new_type(const pl_key *key) {
  MPI_Aint i;
  pl_arena arena = {0, 0};
  MPI_Aint size = pl_datum_size(key);
  pl_type *type = PL_ARENA_TAKE(&arena, pl_type, 1);
  pl_part *parts = PL_ARENA_TAKE(&arena, pl_part, key->part_count);
  char *data = size ? PL_ARENA_TAKE(&arena, char, key->count * size) : 0;
  __builtin_memset(type, 0, sizeof *type);
  if (key->part_count) pl_copy_bytes(parts, key->parts, key->part_count * PL_SIZEOF(pl_part));
  if (size && key->data_step == size) pl_copy_bytes(data, key->data, key->count * size);
  else for (i = 0; size && i < key->count; i++) ((MPI_Aint *)(void *)data)[i] = pl_datum(key, i);
  type->key = *key;
  type->key.parts = parts;
  type->key.data = data;
  type->key.data_step = size;
  type->handle = type->real_handle = type->split_handle = MPI_DATATYPE_NULL;
  type->arena = arena;
  return type;
}

PL_COLD pl_type *pl_insert(pl_state *state, pl_type *type) {
  type->quick_hash = pl_hash_key(&type->key, 1);
  type->is_disjoint = pl_is_disjoint(&type->layout);
  type->is_short_vector = pl_is_short_vector(&type->layout);
  type->weight += type->arena.bytes;
  state->types_made++;
  state->weight_made += type->weight;
  pl_touch(state, type);
  pl_type **bucket = &state->by_key[type->quick_hash % PL_TYPE_BUCKETS];
  type->next_by_key = *bucket;
  *bucket = type;
  if (type->handle == MPI_DATATYPE_NULL) return type;
  bucket = pl_handle_bucket(state, type->handle);
  type->next_by_handle = *bucket;
  return *bucket = type;
}

/* Whether packing a gapless type leaves its bytes in their order. Each pass checks one byte of every position. */
PL_COLD int pl_keeps_order(MPI_Datatype handle, MPI_Aint size) {
  int shift;
  MPI_Aint i;
  char *probe = PL_ALLOCATE(char, 2 * size);
  int same = 1;
  for (shift = 0; shift <= 8; shift += 8) {
    int position = 0;
    for (i = 0; i < size; i++) probe[size + i] = (char)~(probe[i] = (char)(i >> shift));
    MPI_Pack(probe, 1, handle, probe + size, (int)size, &position, MPI_COMM_SELF);
    same &= !__builtin_memcmp(probe, probe + size, (pl_size)size);
  }
  __builtin_free(probe);
  return same;
}

/* The program may free a type of its own and get the same handle for another, so each is given a number. */
PL_COLD MPI_Aint pl_number_of(pl_state *state, MPI_Datatype handle) {
  void *number;
  int found;
  if (state->type_keyval == MPI_KEYVAL_INVALID)
    MPI_Type_create_keyval(MPI_TYPE_NULL_COPY_FN, MPI_TYPE_NULL_DELETE_FN, &state->type_keyval, 0);
  MPI_Type_get_attr(handle, state->type_keyval, &number, &found);
  if (found) return (MPI_Aint)number;
  MPI_Type_set_attr(handle, state->type_keyval, (void *)++state->foreign_types);
  return state->foreign_types;
}

/* The entry for any handle. That of a program's own type has a handle of ours, which cannot be freed under us. */
PL_COLD pl_type *pl_adopt(pl_state *state, MPI_Datatype handle) {
  pl_type *type = pl_find_handle(state, handle);
  if (type) return type;
  int integers, addresses, types, combiner;
  MPI_Type_get_envelope(handle, &integers, &addresses, &types, &combiner);
  int is_predefined = combiner == MPI_COMBINER_NAMED;
  pl_key key = {PL_UNIT, is_predefined ? -state->types_made : pl_number_of(state, handle), 0, 0, 0, 0};
  if ((type = pl_find_key(state, &key))) return type;

  MPI_Count size;
  MPI_Aint lower, extent, true_lower, true_extent;
  MPI_Type_size_x(handle, &size);
  MPI_Type_get_extent(handle, &lower, &extent);
  MPI_Type_get_true_extent(handle, &true_lower, &true_extent);
  int dense = size > 0 && extent == size && true_extent == size && lower == 0 && true_lower == 0;
  if (!is_predefined) {
    MPI_Type_contiguous(1, handle, &handle);
    MPI_Type_commit(&handle);
    dense = dense && size <= PL_LARGEST_DENSE_UNIT && pl_keeps_order(handle, extent);
  }
  pl_unit unit = {handle, (MPI_Aint)size, dense};
  type = pl_new_type(&key);
  type->handle = handle;
  type->is_predefined = is_predefined;
  type->unit = unit;
  type->layout.unit = &type->unit;
  type->layout.bytes = unit.size;
  type->bounds.low = lower;
  type->bounds.high = lower + extent;
  return pl_insert(state, type);
}

/* Works out a new type's layout, and its bounds as MPI would but for padding, from its key and children. */
PL_COLD void pl_lay_out(pl_type *type) {
  MPI_Aint i;
  const pl_key *key = &type->key;
  const int *list = key->kind & PL_INDICES ? (const int *)key->data : 0;
  const MPI_Aint *offsets = key->kind & PL_OFFSETS ? (const MPI_Aint *)key->data : 0;
  pl_range indices = pl_index_range(key->count, list);
  for (i = 0; offsets && i < key->count; i++) {
    indices.low = i ? pl_min(indices.low, offsets[i]) : offsets[i];
    indices.high = i ? pl_max(indices.high, offsets[i]) : offsets[i];
  }

  pl_piece *lanes = PL_ALLOCATE(pl_piece, offsets ? key->count : key->part_count);
  MPI_Aint lane_count = 0, stride = 0;
  for (i = 0; i < key->part_count && key->count > 0; i++) {
    const pl_part *part = &key->parts[i];
    const pl_type *child = type->children[i];
    MPI_Aint extent = child->bounds.high - child->bounds.low;
    pl_piece lane = pl_repeat(&type->arena, part->count, extent, child->layout);
    if (lane.bytes == 0) continue;
    lane.offset += part->address;
    lane.stride = stride = key->kind & PL_EXTENT_STRIDES ? part->stride * extent : part->stride;
    pl_range bounds = pl_spread(pl_spread(child->bounds, pl_index_range(part->count, 0), extent), indices, stride);
    bounds.low += part->address;
    bounds.high += part->address;
    type->bounds.low = lane_count ? pl_min(type->bounds.low, bounds.low) : bounds.low;
    type->bounds.high = lane_count ? pl_max(type->bounds.high, bounds.high) : bounds.high;
    lanes[lane_count++] = lane;
  }

  if (offsets && lane_count) {
    lanes->stride = 0;
    for (i = key->count - 1; i >= 0; i--) {
      lanes[i] = *lanes;
      lanes[i].offset += offsets[i] * stride;
    }
    type->layout = pl_sequence(&type->arena, lanes, key->count);
  } else {
    type->layout = pl_interleave(&type->arena, key->count, list, lanes, lane_count);
  }
  __builtin_free(lanes);
  if (key->kind & PL_RESIZED) {
    type->bounds.low = 0;
    type->bounds.high = key->parts->stride;
  }
}

/* About how many blocks MPI is given one by one for this piece. */
PL_COLD MPI_Aint pl_listed_blocks(const pl_piece *piece) {
  MPI_Aint i;
  const pl_loop *loop = piece->loop;
  if (!loop) return 0;
  MPI_Aint blocks = loop->lane_count * (pl_is_vector(loop) ? 1 : loop->count);
  for (i = 0; i < loop->lane_count; i++) blocks += pl_listed_blocks(&loop->lanes[i]);
  return blocks;
}

/*
 * Cached keys name only handles that their types hold on to. A key that names one of the program's own
 * types therefore always misses at first, and is looked up again here under our handle for it.
 */
PL_COLD pl_type *pl_build(pl_state *state, const pl_key *asked) {
  MPI_Aint i;
  pl_key key = *asked;
  pl_part *parts = PL_ALLOCATE(pl_part, key.part_count);
  for (i = 0; i < key.part_count; i++) {
    parts[i] = key.parts[i];
    parts[i].type = (MPI_Aint)pl_adopt(state, (MPI_Datatype)parts[i].type)->handle;
  }
  key.parts = parts;
  pl_type *type = pl_find_key(state, &key);
  if (!type) {
    type = pl_new_type(&key);
    type->children = PL_ARENA_TAKE(&type->arena, pl_type *, key.part_count);
    for (i = 0; i < key.part_count; i++)
      (type->children[i] = pl_find_handle(state, (MPI_Datatype)parts[i].type))->holders++;
    pl_lay_out(type);
    MPI_Aint listed = pl_listed_blocks(&type->layout);
    type->is_stand_in = key.kind & PL_BUFFERED || (key.kind & PL_PRIVATE && listed > PL_MAX_LANES);
    if (type->is_stand_in) {
      MPI_Type_contiguous(0, MPI_BYTE, &type->handle);
    } else if (!(key.kind & PL_NO_HANDLE)) {
      type->handle = pl_commit(&type->layout, type->bounds);
      type->weight = PL_MPI_BYTES_PER_BLOCK * listed;
    }
    pl_insert(state, type);
    /* A light wrapper would otherwise keep a heavy list alive for thousands of types. */
    for (i = 0; i < key.part_count && (type->is_stand_in || key.kind & PL_NO_HANDLE); i++)
      if (type->children[i]->weight > PL_HEAVY_TYPE) type->weight = pl_max(type->weight, PL_HEAVY_TYPE + 1);
    pl_sweep(state);
  }
  __builtin_free(parts);
  return type;
}

/* What MPI is given for a handle, whose entry is `type` if it has one. */
PL_INLINE MPI_Datatype pl_real_handle(pl_state *state, pl_type *type, MPI_Datatype handle) {
  if (!type || !type->is_stand_in) return handle;
  if (type->real_handle == MPI_DATATYPE_NULL) {
    MPI_Aint weight = PL_MPI_BYTES_PER_BLOCK * pl_listed_blocks(&type->layout);
    type->real_handle = pl_commit(&type->layout, type->bounds);
    type->weight += weight;
    state->weight_made += weight;
  }
  return type->real_handle;
}

PL_INLINE pl_type *pl_find_or_build(pl_state *state, const pl_key *key) {
  pl_type *type = pl_find_key(state, key);
  if (!type) type = pl_build(state, key);
  pl_touch(state, type);
  return type;
}
