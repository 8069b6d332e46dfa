/* The other end of a generated function's messages. It is never rewritten, so it sees whether they change. */
#ifndef PEER_H
#define PEER_H

#include "case.h"

enum { TO_PEER = 1, FROM_PEER = 2 };

/* Queues one message for the function to receive. */
void peer_sends(size_t bytes);

/* `n` and `w` are counts that may be 0; the others are the sides of a grid. */
typedef void generated(int nz, int ny, int nx, int n, int w, int flag, int peer);

/* Runs a function at several sizes, and folds what it sends into the digest. */
void peer_runs(generated *function);

/* These are in unseen.c. A handle stands for a pointer that was kept, and an event calls the current handler. */
struct unseen_hooks { void (*on_event)(void); };
void *unseen_same(void *pointer);
void unseen_store(void **slot, void *pointer);
int unseen_keep(void *pointer);
void *unseen_kept(int handle);
void unseen_clear(int handle, size_t bytes);
void unseen_on_event(void (*handler)(void));
void unseen_use_hooks(const struct unseen_hooks *hooks);
void unseen_event(void);

#endif
