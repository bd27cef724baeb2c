import { issuedDate } from '../../record/dates.ts';
import { entryTypeOf } from '../../record/entry-types.ts';
import { displayName } from '../../record/people.ts';
import { type BibRecord, fieldText, fullTitleOf } from '../../record/record.ts';
import { hostCitation } from '../crosswalk/citation.ts';
import { creatorsIn } from '../crosswalk/person-text.ts';
import { firstFilled } from '../crosswalk/record-parts.ts';
import { ATOM_NAMESPACE } from '../feed/read-feed-entry.ts';
import { element, textElement, type Xml } from '../xml/write-xml.ts';

// Both are http, although arXiv's manual prints them with https, and the first needs its final slash.
const ARXIV_NAMESPACE = 'http://arxiv.org/schemas/atom/';
export const ARXIV_TERMS = 'http://arxiv.org/terms/arXiv/';

const ALWAYS_HELD = `title subtitle author author_list author_list.email author_list.affiliation collaboration
  abstract note doi categories`.split(/\s+/);
const IN_CITATION = ['volume', 'number', 'chapter', 'pages', 'year'];

/** The fields that a wrapper is made from. */
export const WRAPPER_FIELDS: readonly string[] = [
  ...ALWAYS_HELD,
  ...IN_CITATION,
  'journal',
  'booktitle',
  'primaryclass',
];

/** The parts of this record that the wrapper holds. Only a work in a journal or a book has a citation. */
export function wrapperParts(record: BibRecord, categories: readonly string[]): string[] {
  const host = firstFilled(record, 'journal', 'booktitle');
  return [
    ...ALWAYS_HELD,
    ...(host.length > 0 ? [...host, ...IN_CITATION] : []),
    ...(entryTypeOf(record) === 'techreport' ? ['number'] : []),
    ...(categories.includes(fieldText(record, 'primaryclass')) ? ['primaryclass'] : []),
  ];
}

/** arXiv's own elements of text. */
export const EXTENSIONS = ['comment', 'journal_ref', 'doi', 'report_no'] as const;

export interface Submission {
  readonly id: string;
  readonly updated: Date;
  /** Atom's author is the account; the work's authors are contributors. */
  readonly account: string;
  /** Such as `cs.DL`, the primary one first. */
  readonly categories: readonly string[];
  /** Values for `EXTENSIONS`, in place of the record's. */
  readonly localFields?: Readonly<Record<string, readonly string[]>>;
  readonly uploads: readonly { readonly href: string; readonly mediaType: string }[];
}

/** The Atom entry that turns uploaded files into a submission. */
export function writeWrapper(record: BibRecord, submission: Submission): Xml {
  const { id, updated, account, categories, uploads, localFields } = submission;
  const [primary, ...secondary] = categories.map((name) => ({ scheme: ARXIV_TERMS, term: ARXIV_TERMS + name }));
  const isPublished = fieldText(record, 'journal') || fieldText(record, 'booktitle');
  const year = issuedDate(record).slice(0, 4);
  const extensions = {
    comment: fieldText(record, 'note'),
    journal_ref: isPublished && hostCitation(record) + (year && ` (${year})`),
    doi: fieldText(record, 'doi'),
    report_no: entryTypeOf(record) === 'techreport' ? fieldText(record, 'number') : '',
  };
  return element(
    'entry',
    { xmlns: ATOM_NAMESPACE, 'xmlns:arxiv': ARXIV_NAMESPACE },
    element('title', {}, fullTitleOf(record)),
    element('id', {}, id),
    element('updated', {}, updated.toISOString()),
    element('author', {}, element('name', {}, account)),
    creatorsIn(record).map((person) =>
      element(
        'contributor',
        {},
        element('name', {}, displayName(person)),
        textElement('email', person.email),
        textElement('arxiv:affiliation', person.affiliation),
      ),
    ),
    element('summary', {}, fieldText(record, 'abstract')),
    element('arxiv:primary_category', primary),
    secondary.map((category) => element('category', category)),
    EXTENSIONS.map((name) => textElement(`arxiv:${name}`, localFields?.[name]?.join(', ') || extensions[name])),
    uploads.map(({ href, mediaType }) => element('link', { rel: 'related', href, type: mediaType })),
  );
}
