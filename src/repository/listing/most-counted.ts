/** A page's counts stop just past this, so that it is as quick with a million items as with these. */
export const MOST_COUNTED = 5000;
