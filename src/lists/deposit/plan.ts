import type { Limits } from '../../infra/settings.ts';
import { entryTypeOf, isEntryType, missingFields } from '../../record/entry-types.ts';
import { otherGenreNamed } from '../../record/genre.ts';
import type { Conflict } from '../../record/merge.ts';
import { type BibRecord, fieldText } from '../../record/record.ts';
import { shapeWarnings } from '../../record/shapes.ts';
import type { Caller } from '../../repository/accounts/caller.ts';
import type { Collection } from '../../repository/collections/collection.ts';
import type { StatusSource } from '../../repository/items/item-status.ts';
import type { Revision } from '../../repository/items/revise.ts';
import type { EntryFailure } from './entry.ts';
import type { SyncLink } from './sync-links.ts';

/** Up to this many, round trips and planning cost more than the rows do. */
export const FEW_ENTRIES = 8;

/** What holds for the whole of one deposit. */
export interface Deposit {
  readonly caller: Caller;
  readonly userid: string;
  /** Where new items go. */
  readonly collection: Collection;
  readonly collections: ReadonlyMap<string, Collection>;
  readonly installationId: string;
  readonly limits: Limits;
}

/** What is done with one entry. */
export interface EntryPlan {
  /** Its item, unless the client must not be pointed to it. */
  readonly item?: StatusSource;
  readonly failure?: EntryFailure;
  readonly created?: boolean;
  readonly revision?: Revision;
  readonly link?: SyncLink;
  readonly conflicts?: Conflict[];
  readonly warnings?: readonly string[];
}

export function warningsAbout(record: BibRecord): string[] {
  return [...typeWarnings(record), ...shapeWarnings(record)];
}

function typeWarnings(record: BibRecord): string[] {
  const type = fieldText(record, 'type').toLowerCase();
  if (otherGenreNamed(type)) return [];
  if (type && !isEntryType(type)) return [`The entry type "${type.slice(0, 80)}" is unknown, and is treated as misc.`];
  return missingFields(record).map(
    (field) => `Missing ${field.replace('/', ' or ')}, which the type ${entryTypeOf(record)} requires.`,
  );
}
