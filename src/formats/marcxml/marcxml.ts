import type { Crosswalk } from '../crosswalk/crosswalk.ts';
import { readMarcxml } from './read-marcxml.ts';
import { MARC_NAMESPACE, MARC_SCHEMA, writeMarcxml } from './write-marcxml.ts';

export const marcxml: Crosswalk = {
  namespace: MARC_NAMESPACE,
  schema: MARC_SCHEMA,
  mediaType: 'application/marcxml+xml',
  write: writeMarcxml,
  read: readMarcxml,
};
