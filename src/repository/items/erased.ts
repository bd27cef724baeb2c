/** The `withdrawnBy` of an erased item. It later also replaces the person's name, as owner and in histories. */
export const ERASED_BY = 'system:erasure';
