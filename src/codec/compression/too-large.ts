/** A body passed its size limit. Whoever set the limit knows what to call it. */
export class TooLarge extends Error {}
