extern double outbox[8];
static double last_sent(void) { return outbox[3]; }
