import { filledRecord } from '../delivery/content/filled-record.ts';
import { ACCESS_FIELDS } from '../record/access.ts';
import { completeRecord } from '../record/fields.ts';
import { type BibRecord, isEmpty } from '../record/record.ts';
import { isRecordField } from '../repository/items/item.ts';

/** What an entry adds when it is merged into an item. It overwrites nothing, and never changes who may see the item. */
export function fieldsToFill(stored: BibRecord, entry: BibRecord): BibRecord {
  const isOffered = (name: string): boolean =>
    isRecordField(name) && name !== 'origin_id' && !ACCESS_FIELDS.includes(name);
  const filled = Object.entries(filledRecord([stored, completeRecord(entry)]));
  return Object.fromEntries(
    filled.filter(([name, value]) => isOffered(name) && isEmpty(stored[name]) && !isEmpty(value)),
  );
}
