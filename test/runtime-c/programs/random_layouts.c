/*
 * Builds seeded random types, each beside a plain list of the bytes it should name, and checks the
 * kernels and the MPI library against that list. Arguments: the first seed and the number of seeds.
 */
#include "check.h"
#include "packlift.h"

#define SPACE (6L << 20)
#define MAX_BYTES (600L << 10)
#define ONE_OF(...) ((long[]){__VA_ARGS__})[between(0, sizeof((long[]){__VA_ARGS__}) / sizeof(long) - 1)]

typedef struct {
  MPI_Datatype type;
  long size, low, high; /* low and high are MPI's bounds */
  long *map;            /* the offset of each packed byte */
} model;

static MPI_Datatype gapless_struct, reversed_pair, padded_struct;

static long extent(const model *m) { return m->high - m->low; }

static void add_block(model *to, const model *child, long at, long blocklength) {
  if (child->size == 0) return;
  for (long i = 0; i < blocklength; i++, at += extent(child)) {
    if (to->size == 0 || at + child->low < to->low) to->low = at + child->low;
    if (to->size == 0 || at + child->high > to->high) to->high = at + child->high;
    for (long byte = 0; byte < child->size; byte++) to->map[to->size++] = at + child->map[byte];
  }
}

static model blank(long capacity) { return (model){MPI_DATATYPE_NULL, 0, 0, 0, malloc((capacity + 1) * sizeof(long))}; }

static model random_unit(void) {
  MPI_Datatype choices[] = {MPI_CHAR, MPI_SHORT, MPI_FLOAT, MPI_INT, MPI_DOUBLE, MPI_DOUBLE, MPI_DOUBLE,
                            MPI_C_DOUBLE_COMPLEX, gapless_struct, reversed_pair, padded_struct};
  model m = blank(16);
  int size;
  m.type = choices[between(0, between(0, 3) ? 7 : 10)];
  MPI_Type_size(m.type, &size);
  m.size = size;
  m.high = m.type == padded_struct ? 16 : size;
  for (long i = 0; i < size; i++)
    m.map[i] = m.type == reversed_pair ? (i + 4) % 8 : m.type == padded_struct && i >= 4 ? i + 4 : i;
  return m;
}

static long random_count(long most) {
  long count = between(0, 30) == 0 ? between(-1, 0) : between(1, ONE_OF(3, 9, 40, 300, 5000));
  return count < most ? count : most;
}

static long random_stride(long blocklength) {
  return between(0, 25) == 0 ? between(-1, 1)
                             : ONE_OF(1, 1, 1, -1) * (blocklength + ONE_OF(0, 1, 1, 2, 3, between(0, 70), 512));
}

/* Shuffled, evenly spaced, in groups, or in long runs. */
static int *random_list(long count) {
  int *list = malloc((labs(count) + 1) * sizeof *list), style = between(0, 4), group = between(2, 6);
  for (long i = 0, at = between(-3, 3); i < count; i++) {
    list[i] = at;
    at += style == 0 ? 2 : style == 1 ? ((i + 1) % group ? 1 : 4) : style == 2 ? 1 + !between(0, 60) : between(1, 3);
  }
  for (long i = 1; style == 4 && i < count; i++) {
    int other = between(0, i), kept = list[i];
    list[i] = list[other];
    list[other] = kept;
  }
  return list;
}

static model random_type(int depth, long room);

/* Structs, zips and lists, whose members differ. Addresses are small numbers, so the types stay relative. */
static model random_mixture(int depth, long room) {
  model m = blank(room), members[3];
  long at[3], lengths[3], strides[3], item = 1, kind = between(0, 2), spacing = between(0, 1) ? 0 : 100000;
  for (long i = 0, end = between(-8, 8); i < 3; i++) {
    members[i] = random_type(depth - 1, room / 9);
    lengths[i] = room < 200 ? 0 : between(0, 3);
    at[i] = end - members[i].low;
    strides[i] = lengths[i] * labs(extent(&members[i])) + ONE_OF(0, 0, 8, 3);
    end += strides[i] + spacing;
    item += lengths[i] * members[i].size;
  }
  if (!spacing) strides[0] = strides[1] = strides[2] = strides[0] + strides[1] + strides[2];
  long count = kind == 0 ? 1 : random_count(room / item);
  int *list = kind && between(0, 1) ? random_list(count) : NULL;
  pl_list blocks = PL_LIST_INIT;
  for (long i = 0; i < count; i++) {
    for (int lane = 0; lane < 3; lane++) {
      long address = at[lane] + (list ? list[i] : i) * strides[lane];
      add_block(&m, &members[lane], address, lengths[lane]);
      if (kind == 2) pl_add(&blocks, address, lengths[lane], members[lane].type);
    }
  }
#define BLOCK(i) pl_block(at[i] + 64, lengths[i], members[i].type)
#define LANE(i) pl_lane(at[i], lengths[i], strides[i], members[i].type)
  m.type = kind == 0   ? pl_struct(64, BLOCK(0), BLOCK(1), BLOCK(2))
           : kind == 1 ? pl_zip(count, list, LANE(0), LANE(1), LANE(2))
                       : pl_listed(&blocks);
  for (int i = 0; i < 3; i++) free(members[i].map);
  free(list);
  return m;
}

/* Three arrays of numbers behind one list, which is long enough for a kernel of its own. */
static model random_long_zip(void) {
  MPI_Datatype types[] = {MPI_FLOAT, MPI_DOUBLE};
  long count = between(4000, 5000), lengths[3], sizes[3], at[3], wide = between(0, 2);
  int *list = random_list(count);
  model m = blank(MAX_BYTES);
  for (long i = 0; i < 3; i++) {
    lengths[i] = between(1, 3);
    sizes[i] = 4 << (wide == 2 ? between(0, 1) : wide);
    at[i] = i * 24 * 4 * count + between(0, 3);
  }
  for (long i = 0; i < count; i++)
    for (int lane = 0; lane < 3; lane++) {
      long bytes = lengths[lane] * sizes[lane], offsets[24];
      for (long byte = 0; byte < bytes; byte++) offsets[byte] = byte;
      add_block(&m, &(model){MPI_DATATYPE_NULL, bytes, 0, bytes, offsets}, at[lane] + list[i] * bytes, 1);
    }
#define ARRAY(i) pl_lane(at[i], lengths[i], lengths[i] * sizes[i], types[sizes[i] / 8])
  m.type = pl_zip(count, list, ARRAY(0), ARRAY(1), ARRAY(2));
  free(list);
  return m;
}

/* Columns of a matrix, one after another. */
static model random_transpose(long room) {
  model unit = random_unit(), m = blank(room);
  long width = ONE_OF(1, 1, 1, 2, 3), cells = room / unit.size / width;
  long rows = random_count(cells), columns = random_count(cells / (rows > 0 ? rows : 1));
  if (between(0, 1) && rows > 16) rows -= rows % 16;
  long cell = width * extent(&unit), pitch = (columns + ONE_OF(0, 1, 5, 64)) * cell;
  for (long column = 0; column < columns; column++)
    for (long row = 0; row < rows; row++) add_block(&m, &unit, column * cell + row * pitch, width);
  m.type = pl_hvector(columns, 1, cell, pl_hvector(rows, width, pitch, unit.type));
  free(unit.map);
  return m;
}

static model random_type(int depth, long room) {
  if (depth == 0 || room < 64) return random_unit();
  long kind = between(0, 12);
  if (kind >= 11) return random_transpose(room);
  if (kind >= 9) return random_mixture(depth, room);
  model child = random_type(between(0, depth - 1), room / 4), m = blank(room);
  long fits = room / (child.size + 1), unit = extent(&child);
  long length = between(0, 1) ? 1 : between(0, 3) ? between(1, 9) : between(0, 1) ? 16 : random_count(fits);
  if (length > fits) length = fits;
  long count = random_count(fits / (length > 0 ? length : 1)), stride = random_stride(length);
  long bytes = stride * unit + ONE_OF(0, 0, 0, 1, 4);
  int *list = random_list(count);
  char **table = malloc((2 * labs(count) + 1) * sizeof *table);
  long step = between(1, 2);

  if (kind == 0) {
    add_block(&m, &child, 0, count);
    m.type = pl_contiguous(count, child.type);
  } else if (kind <= 3) {
    for (long i = 0; i < count; i++) add_block(&m, &child, i * (kind == 3 ? bytes : stride * unit), length);
    m.type = kind == 3 ? pl_hvector(count, length, bytes, child.type) : pl_vector(count, length, stride, child.type);
  } else if (kind == 4) {
    for (long i = 0; i < count; i++) add_block(&m, &child, list[i] * stride * unit, length);
    m.type = between(0, 1) ? pl_indexed(count, length, list, stride, child.type)
                           : pl_hindexed(count, length, list, stride * unit, child.type);
  } else if (kind == 5) {
    for (long i = 0; i < count; i++) table[i * step] = (char *)(list[i] * bytes);
    for (long i = 0; i < count; i++) add_block(&m, &child, list[i] * bytes + 24, length);
    m.type = pl_rows(count, length, count > 0 ? table : NULL, step, 24, child.type);
  } else if (kind <= 7) {
    long a = between(-2, 2), b = a + between(1, 3), c = b + between(1, 2);
    for (int i = 0; i < 3; i++) add_block(&m, &child, (i == 0 ? a : i == 1 ? c : b) * unit, 1);
    m.type = kind == 6 ? pl_pick(child.type, a, (short)c, b) : pl_fields(child.type, a * unit, c * unit, b * unit);
  } else {
    add_block(&m, &child, 0, 1);
    m.low = 0;
    m.high = labs(unit) + between(1, 24);
    m.type = pl_resized(child.type, m.high);
  }
  free(child.map), free(list), free(table);
  return m;
}

/* One case: `count` of a type, in allocations that end where its data does, so that the sanitizer sees overruns. */
typedef struct {
  MPI_Datatype type;
  int count;
  long size, span, *map;
  char *source, *target, *expected, *packed;
  long origin; /* where in the allocations the buffer argument points */
} trial;

static void *buffer_in(const trial *t, char *memory) { return (void *)((MPI_Aint)memory + t->origin); }

static void check_delivery(trial *t, long bytes) {
  memset(t->expected, 0, t->span);
  for (long i = 0; i < bytes; i++) t->expected[t->map[i] + t->origin] = t->packed[i];
  CHECK(memcmp(t->target, t->expected, t->span) == 0);
  memset(t->target, 0, t->span);
}

static int repeats_a_byte(trial *t) {
  int repeats = 0;
  memset(t->expected, 0, t->span);
  for (long i = 0; i < t->size && !repeats; i++) repeats = t->expected[t->map[i] + t->origin]++;
  return repeats;
}

static void check_copies(trial *t, int has_gappy_unit) {
  int peer = ranks - 1 - rank, repeats = repeats_a_byte(t);
  char *wanted = malloc(t->size + 1);
  void *source = buffer_in(t, t->source), *target = buffer_in(t, t->target);
  for (long i = 0; i < t->size; i++) wanted[i] = t->source[t->map[i] + t->origin];

  for (int way = 0; way < 3; way++) {
    memset(t->packed, 0, t->size);
    if (way == 0) pl_pack(source, t->count, t->type, t->packed);
    else
      (way == 1 ? MPI_Sendrecv : pl_sendrecv)(source, t->count, t->type, peer, 0, t->packed, t->size, MPI_PACKED, peer,
                                              0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    CHECK(memcmp(t->packed, wanted, t->size) == 0);
  }
  /* Which kind of store a transfer uses depends on timing, so streaming is asked for here. */
  pl_side out = pl_open(source, t->count, t->type, 1, PL_OUTGOING);
  if (out.stage) {
    memset(out.buffer, 0, t->size);
    pl_pack_type(out.stage->type, (MPI_Aint)source, out.buffer, packlift_state->instruction_set != PL_PORTABLE);
    CHECK(memcmp(out.buffer, wanted, t->size) == 0);
    pl_close(out.stage, NULL, 0);
  }
  free(wanted);

  for (long i = 0; i < t->size; i++) t->packed[i] = (char)between(1, 255);
  if (repeats && has_gappy_unit) return;
  pl_unpack(t->packed, target, t->count, t->type);
  check_delivery(t, t->size);
  if (repeats) return;
  /* The sender is typed too: MPICH 4.0 cannot receive a long packed message into elements of mixed sizes. */
  for (long i = 0; i < t->size; i++) t->source[t->map[i] + t->origin] = t->packed[i];
  for (int way = 0; way < 2; way++) {
    (way ? MPI_Sendrecv : pl_sendrecv)(source, t->count, t->type, peer, 0, target, t->count, t->type, peer, 0,
                                       MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    check_delivery(t, t->size);
  }
  /* The kernels accept a message that ends anywhere, even within an element. */
  pl_side in = pl_open(target, t->count, t->type, 1, PL_INCOMING);
  if (!in.stage) return;
  long shorter = between(0, t->size);
  memcpy(in.buffer, t->packed, t->size);
  pl_close(NULL, in.stage, shorter);
  check_delivery(t, shorter);
}

static int check_seed(long seed) {
  random_state = seed * 0x9E3779B97F4A7C15u;
  snprintf(context, sizeof context, "seed %ld", seed);
  long room = ONE_OF(2000, 20000, 20000, MAX_BYTES);
  model one = room == MAX_BYTES && seed % 8 == 0 ? random_long_zip() : random_type(between(1, 4), room);
  model all = blank(3 * room);
  trial t = {.type = one.type, .count = ONE_OF(1, 1, 1, 2, 3), .map = all.map};
  MPI_Aint lower, length;
  int size;
  MPI_Type_get_extent(one.type, &lower, &length);
  MPI_Type_size(one.type, &size);
  CHECK(size == one.size);
  CHECK(size == 0 || (lower == one.low && length == extent(&one)));

  add_block(&all, &one, 0, t.count);
  long low = all.size ? all.map[0] : 0, high = low;
  for (long i = 0; i < all.size; i++) {
    if (all.map[i] < low) low = all.map[i];
    if (all.map[i] > high) high = all.map[i];
  }
  t.size = all.size;
  t.origin = between(0, 1) * between(0, 63) - low;
  t.span = high + t.origin + 1;
  int fits = t.span <= SPACE;
  if (fits) {
    t.source = malloc(t.span), t.target = calloc(t.span, 1), t.expected = malloc(t.span);
    t.packed = malloc(t.size ? t.size : 1);
    for (long i = 0; i < t.size; i++) t.source[t.map[i] + t.origin] = (char)between(1, 255);
    pl_type *entry = pl_find_handle(packlift_state, t.type);
    check_copies(&t, t.size && !pl_is_dense(&entry->layout));
    free(t.source), free(t.target), free(t.expected), free(t.packed);
  }
  free(one.map), free(all.map);
  return fits;
}

static MPI_Datatype pair(MPI_Datatype first, MPI_Aint first_at, MPI_Datatype second, MPI_Aint second_at) {
  MPI_Datatype made;
  MPI_Type_create_struct(2, (int[]){1, 1}, (MPI_Aint[]){first_at, second_at}, (MPI_Datatype[]){first, second}, &made);
  MPI_Type_commit(&made);
  return made;
}

int main(int argc, char **argv) {
  start(MPI_THREAD_FUNNELED);
  CHECK(argc == 3);
  gapless_struct = pair(MPI_INT, 0, MPI_FLOAT, 4);
  reversed_pair = pair(MPI_INT, 4, MPI_INT, 0);
  padded_struct = pair(MPI_INT, 0, MPI_DOUBLE, 8);
  long first = atol(argv[1]), seeds = atol(argv[2]), checked = 0;
  for (long seed = first; seed < first + seeds; seed++) checked += check_seed(seed);
  CHECK(checked >= seeds * 2 / 3);
  MPI_Type_free(&gapless_struct), MPI_Type_free(&reversed_pair), MPI_Type_free(&padded_struct);
  return finish();
}
