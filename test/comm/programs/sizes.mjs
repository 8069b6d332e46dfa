export const SMALL = 64;
export const LARGE = 8192;
/** A whole number of doubles for each of 1 to 7 or 11 ranks. */
export const HUGE = 8 * 4620 * 10;
