import type { Crosswalk } from '../crosswalk/crosswalk.ts';
import { readMods } from './read-mods.ts';
import { MODS_NAMESPACE, MODS_SCHEMA, writeMods } from './write-mods.ts';

export const mods: Crosswalk = {
  namespace: MODS_NAMESPACE,
  schema: MODS_SCHEMA,
  mediaType: 'application/mods+xml',
  write: (record, links) => writeMods(record, links, 'parts'),
  read: readMods,
};

/** MODS as DSpace's stock crosswalk can read it without losing given names and the subtitle. */
export const dspaceMods: Crosswalk = { ...mods, write: (record, links) => writeMods(record, links, 'whole') };
