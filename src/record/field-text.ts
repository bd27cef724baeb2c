import { fundingOf, fundingText } from './funding.ts';
import { type BibRecord, fieldText } from './record.ts';

/** As `fieldText`, but also for the two fields whose values are not text. */
export function writtenField(record: BibRecord, field: string): string {
  if (field === 'funding_list') return fundingOf(record).map(fundingText).join('; ');
  const value = record[field];
  if (field === 'peer_reviewed' && typeof value === 'boolean') return value ? 'yes' : 'no';
  return fieldText(record, field);
}
