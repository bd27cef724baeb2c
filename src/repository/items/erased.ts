/** Who withdrew an erased item; in time also its owner, and the name in place of the person's in any history. */
export const ERASED_BY = 'system:erasure';
