import { genreOf } from '../../formats/crosswalk/genres.ts';
import { ENTRY_TYPES, missingFields } from '../../record/entry-types.ts';
import type { BibRecord } from '../../record/record.ts';
import { capitalised } from '../frame/wording.ts';

const LABELS = new Map(
  Object.entries({
    type: 'Type',
    subtype: 'Kind of report or thesis',
    author: 'Authors',
    editor: 'Editors',
    booktitle: 'Book or proceedings',
    number: 'Number or issue',
    address: 'Place',
    organization: 'Organisation',
    school: 'University',
    howpublished: 'How published',
    doi: 'DOI',
    eprint: 'E-print id',
    archiveprefix: 'E-print archive',
    primaryclass: 'Primary category',
    pubmed: 'PubMed id',
    pmcid: 'PubMed Central id',
    isbn: 'ISBN',
    issn: 'ISSN',
    url: 'Web address',
    urllink: 'Other web address',
    pdflink: 'Address of the PDF',
    license: 'Licence',
    embargo_until: 'Embargo until',
  }),
);

export function labelOf(field: string): string {
  return LABELS.get(field) ?? capitalised(field);
}

/** `conference` is only an old name for `inproceedings`. */
export const TYPE_CHOICES = Object.keys(ENTRY_TYPES)
  .filter((type) => type !== 'conference')
  .map((type): [string, string] => [type, genreOf({ type }).label])
  .sort(([, a], [, b]) => a.localeCompare(b));

/** What the record's type asks for, and the record lacks. */
export function missingLabels(record: BibRecord): string[] {
  return missingFields(record).map((choice) => choice.split('/').map(labelOf).join(' or '));
}
