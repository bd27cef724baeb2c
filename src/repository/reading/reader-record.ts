import { embargoEnd } from '../../record/access.ts';
import { publicRecord } from '../../record/public-record.ts';
import type { BibRecord } from '../../record/record.ts';

/** The record as readers see it today. An embargo closes the address of the PDF along with the files. */
export function readerRecord(record: BibRecord): BibRecord {
  return publicRecord(embargoEnd(record, new Date()) ? { ...record, pdflink: undefined } : record);
}
