#ifdef DEBUG
#define DUMP(a) case_digest(a, sizeof a)
#else
#define DUMP(a) ((void)0)
#endif
