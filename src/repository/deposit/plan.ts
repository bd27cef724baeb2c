import type { Limits } from '../../infra/settings.ts';
import { entryTypeOf, isEntryType, missingFields } from '../../record/entry-types.ts';
import type { Conflict } from '../../record/merge.ts';
import { type BibRecord, fieldText } from '../../record/record.ts';
import type { Caller } from '../accounts/caller.ts';
import type { Collection } from '../collections/collection.ts';
import type { ItemHead } from '../items/item.ts';
import type { Revision } from '../items/revise.ts';
import type { Failure } from './entry.ts';
import type { NewItem } from './insert-items.ts';
import type { Link } from './sync-links.ts';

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

/** What is to be done with one entry, decided before anything is written. */
export interface Plan {
  /** The existing item, unless the client must not be pointed to it. */
  readonly item?: ItemHead;
  readonly failure?: Failure;
  readonly creation?: NewItem;
  readonly revision?: Revision;
  readonly link?: Link;
  readonly conflicts?: Conflict[];
  readonly warnings?: readonly string[];
}

export function warningsAbout(record: BibRecord): string[] {
  const type = fieldText(record, 'type').toLowerCase();
  if (type && !isEntryType(type)) return [`The entry type "${type.slice(0, 80)}" is unknown, and is treated as misc.`];
  return missingFields(record).map(
    (field) => `Missing ${field.replace('/', ' or ')}, which the type ${entryTypeOf(record)} requires.`,
  );
}
