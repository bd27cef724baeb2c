import { z } from 'zod';
import { personNamed } from '../../record/names.ts';
import type { BibRecord } from '../../record/record.ts';
import { MetadataBuilder } from '../crosswalk/metadata-builder.ts';
import { peopleNamed } from '../crosswalk/person-text.ts';

/** Some fields of HAL's search index have one value, and others a list. */
const texts = z
  .union([z.string(), z.array(z.string())])
  .default([])
  .transform((value) => [value].flat());

/** A record as HAL's search API gives it. */
export const halDocumentSchema = z.object({
  halId_s: z.string(),
  uri_s: texts,
  submitType_s: texts,
  localReference_s: texts,
  docType_s: texts,
  title_s: texts,
  subTitle_s: texts,
  authFullName_s: texts,
  authFirstName_s: texts,
  authLastName_s: texts,
  abstract_s: texts,
  keyword_s: texts,
  journalTitle_s: texts,
  bookTitle_s: texts,
  conferenceTitle_s: texts,
  publisher_s: texts,
  volume_s: texts,
  issue_s: texts,
  page_s: texts,
  producedDate_s: texts,
  doiId_s: texts,
  arxivId_s: texts,
  pubmedId_s: texts,
  isbn_s: texts,
});
export type HalDocument = z.output<typeof halDocumentSchema>;

const TYPES = new Map([
  ['ART', 'article'],
  ['COMM', 'inproceedings'],
  ['OUV', 'book'],
  ['COUV', 'incollection'],
  ['REPORT', 'techreport'],
  ['THESE', 'phdthesis'],
  ['UNDEFINED', 'unpublished'],
]);

export function recordOfDocument(document: HalDocument): BibRecord {
  const { authFullName_s: names, authFirstName_s: given, authLastName_s: family } = document;
  const isInStep = given.length === names.length && family.length === names.length;
  const [[book], [conference]] = [document.bookTitle_s, document.conferenceTitle_s];
  const found = new MetadataBuilder();
  found.fields({
    type: TYPES.get(document.docType_s[0] ?? '') ?? 'misc',
    title: document.title_s[0],
    subtitle: document.subTitle_s[0],
    author_list: isInStep ? family.map((last, at) => personNamed(last, given[at] ?? '')) : names.flatMap(peopleNamed),
    abstract: document.abstract_s[0],
    journal: document.journalTitle_s[0],
    // A paper that names no event is deposited with its proceedings as the meeting's title.
    booktitle: book ?? conference,
    eventtitle: book && conference,
    publisher: document.publisher_s[0],
    volume: document.volume_s[0],
    number: document.issue_s[0],
    pages: document.page_s[0],
    doi: document.doiId_s[0],
    pubmed: document.pubmedId_s[0],
    isbn: document.isbn_s[0],
  });
  found.identifier(document.arxivId_s[0] ?? '', 'arxiv');
  found.list('keywords', document.keyword_s);
  found.date(document.producedDate_s[0]);
  return found.description().record;
}
