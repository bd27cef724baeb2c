import type { Crosswalk } from '../crosswalk/crosswalk.ts';
import { readMets } from './read-mets.ts';
import { METS_NAMESPACE, METS_SCHEMA, writeMets } from './write-mets.ts';

/** METS around MODS. `writeMets` takes other sections. */
export const mets: Crosswalk = {
  namespace: METS_NAMESPACE,
  schema: METS_SCHEMA,
  mediaType: 'application/mets+xml',
  write: writeMets,
  read: readMets,
};
