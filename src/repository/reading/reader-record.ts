import { openRecord } from '../../record/access.ts';
import { publicRecord } from '../../record/public-record.ts';
import type { BibRecord } from '../../record/record.ts';

/** The record as readers see it today. */
export function readerRecord(record: BibRecord): BibRecord {
  return publicRecord(openRecord(record, new Date()));
}
