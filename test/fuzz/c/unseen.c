/* A library whose source the tool is not given. */
#include "peer.h"

enum { MOST_KEPT = 64 };

static void *kept[MOST_KEPT];
static int last_kept;
static struct unseen_hooks own_hooks;
static const struct unseen_hooks *lent_hooks;

void *unseen_same(void *pointer) { return pointer; }

void unseen_store(void **slot, void *pointer) { *slot = pointer; }

int unseen_keep(void *pointer) {
  last_kept = (last_kept + 1) % MOST_KEPT;
  kept[last_kept] = pointer;
  return last_kept;
}

void *unseen_kept(int handle) { return kept[handle]; }

void unseen_clear(int handle, size_t bytes) { memset(kept[handle], 0, bytes); }

void unseen_on_event(void (*handler)(void)) { own_hooks.on_event = handler; }

void unseen_use_hooks(const struct unseen_hooks *hooks) { lent_hooks = hooks; }

void unseen_event(void) { (lent_hooks ? lent_hooks : &own_hooks)->on_event(); }
