import { partsOf } from '../formats/crosswalk/record-parts.ts';
import { completeRecord, fieldsIn, valueIn } from '../record/fields.ts';
import { withoutToolResidue } from '../record/notes.ts';
import { publicRecord } from '../record/public-record.ts';
import { type BibRecord, fieldText, isEmpty } from '../record/record.ts';
import type { OutgoingItem } from './platform.ts';

/** What a platform is given of a record, and the e-mail addresses that are kept from it. */
export function outgoingRecord(
  own: BibRecord,
  { needsEmails }: { readonly needsEmails?: boolean },
  defaults: BibRecord = {},
): Pick<OutgoingItem, 'record' | 'withheld'> {
  const note = withoutToolResidue(fieldText(own, 'note'));
  const offered = withDefaults({ ...own, note }, defaults);
  const record = publicRecord(offered, { withEmails: needsEmails });
  const sent = new Set(partsOf(record));
  return { record, withheld: partsOf(offered).filter((part) => part.endsWith('.email') && !sent.has(part)) };
}

function withDefaults(record: BibRecord, defaults: BibRecord): BibRecord {
  const missing = fieldsIn(defaults).filter((field) => field.keys.every((key) => isEmpty(record[key])));
  return Object.assign({}, record, ...missing.map((field) => completeRecord(valueIn(defaults, field)))) as BibRecord;
}
