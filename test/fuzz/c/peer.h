/* The other end of a generated function's messages. It is never rewritten, so it sees whether they change. */
#include "case.h"

enum { TO_PEER = 1, FROM_PEER = 2 };

/* Queues one message for the function to receive. */
void peer_sends(size_t bytes);

/* `n` and `w` are counts that may be 0; the others are the sides of a grid. */
typedef void generated(int nz, int ny, int nx, int n, int w, int flag, int peer);

/* Runs a function at several sizes, and folds what it sends into the digest. */
void peer_runs(generated *function);
