import { z } from 'zod';
import { fundingOf } from '../../record/funding.ts';
import { normalRor } from '../../record/identifiers.ts';
import { ARTICLE_VERSIONS, contentFiles } from '../../record/item-file.ts';
import { peopleOf, type Person } from '../../record/people.ts';
import { type BibRecord, fieldText } from '../../record/record.ts';
import type { Item } from '../../repository/items/item.ts';
import type { Words } from './term-index.ts';
import { domainKey, domainsOf, emailsIn, funderIdKey, grantKey, issnsIn, nameWords, orcidKey } from './terms.ts';

export type Routed = Pick<Item, 'collection' | 'userid' | 'record' | 'files'>;

/** A condition that is met when one of its terms occurs in one of the item's texts. Such conditions can be indexed. */
export interface TermCondition {
  readonly label: string;
  /** Completes the sentence "This is not …". */
  readonly expected: string;
  /** Empty if the value is not valid. */
  termOf(value: string): Words;
  textsOf(item: Routed): readonly Words[];
}

/** Publications Router allows regular expressions as names. Read as plain words, they would silently match nothing. */
const PATTERN = /[|^*?[\]]|\.\+|\\[bdsw]\b/;
const BROKEN_ID = /^(?:https?:|10\.\d|ror[:.]|[\d\s.,E+]+$)/i;

export const TERM_CONDITIONS = {
  affiliation: {
    label: "With one of these names in an author's affiliation",
    expected: 'a plain name, without wildcards or regular expressions',
    termOf: nameTerm,
    textsOf: ofAuthors(({ affiliation = '' }) => [nameWords(affiliation)]),
  },
  ror: {
    label: 'With an author at one of these ROR ids',
    expected: 'a ROR id, such as https://ror.org/052gg0110',
    termOf: (value) => whole(normalRor(value)),
    textsOf: ofAuthors(({ ror = '' }) => ror.split(/[\s,;]+/).map((id) => whole(normalRor(id)))),
  },
  email_domain: {
    label: "With an author's e-mail address in one of these domains",
    expected: 'a domain, such as example.edu',
    termOf: (value) => whole(domainKey(value)),
    textsOf: ofAuthors((person) => emailsOf(person).flatMap(domainsOf).map(whole)),
  },
  email: {
    label: "With one of these authors' e-mail addresses",
    expected: 'one e-mail address',
    termOf: (value) => sole(emailsIn(value)),
    textsOf: ofAuthors((person) => emailsOf(person).map(whole)),
  },
  orcid: {
    label: 'With an author who has one of these ORCID iDs',
    expected: 'an ORCID iD, such as 0000-0002-1825-0097',
    termOf: (value) => whole(orcidKey(value)),
    textsOf: ofAuthors(({ orcid = '' }) => [whole(orcidKey(orcid))]),
  },
  funder: {
    label: 'Funded by one of these, by name or id',
    expected: "a funder's plain name, ROR id or DOI, such as 10.13039/100004440",
    termOf: (value) => (funderIdKey(value) || BROKEN_ID.test(value) ? whole(funderIdKey(value)) : nameTerm(value)),
    textsOf: ofRecord((record) =>
      fundingOf(record).flatMap(({ funder, funder_id }) => [nameWords(funder), whole(funderIdKey(funder_id))]),
    ),
  },
  grant: {
    label: 'With one of these grant numbers',
    expected: 'a grant number',
    termOf: (value) => whole(grantKey(value)),
    textsOf: ofRecord((record) =>
      fundingOf(record).flatMap(({ grant }) => [grant, ...grant.split(/[,;]/)].map((one) => whole(grantKey(one)))),
    ),
  },
  issn: {
    label: 'In a journal with one of these ISSNs',
    expected: 'one ISSN of eight characters, such as 0028-0836',
    termOf: (value) => sole(issnsIn(value)),
    textsOf: ofRecord((record) => issnsIn(`${fieldText(record, 'issn')}, ${fieldText(record, 'eissn')}`).map(whole)),
  },
  article_version: {
    label: 'With a file of one of these versions, such as accepted',
    expected: `one of ${ARTICLE_VERSIONS.join(', ')}`,
    termOf: (value) => ARTICLE_VERSIONS.filter((version) => version === value.toLowerCase()),
    textsOf: ({ files }) => contentFiles(files).map(({ articleVersion = '' }) => whole(articleVersion)),
  },
} satisfies Record<string, TermCondition>;

export type TermConditionName = keyof typeof TERM_CONDITIONS;
export const TERM_CONDITION_NAMES = Object.keys(TERM_CONDITIONS) as TermConditionName[];

export const routeValue = z.string().trim().min(1).max(500);

/** The schema of one value of the condition. */
export function termSchema(condition: TermCondition): z.ZodType<string> {
  return routeValue.refine((value) => condition.termOf(value).length > 0, {
    error: ({ input }) => `${JSON.stringify(String(input).slice(0, 80))} is not ${condition.expected}`,
  });
}

function nameTerm(value: string): Words {
  return PATTERN.test(value) ? [] : nameWords(value);
}

function whole(key: string): Words {
  return key ? [key] : [];
}

function sole(keys: readonly string[]): Words {
  return keys.length === 1 ? keys : [];
}

/** PubMed gives an author's address at the end of the affiliation. */
function emailsOf({ email = '', affiliation = '' }: Person): string[] {
  return [...emailsIn(email), ...emailsIn(affiliation)];
}

/** The editors stand in for the authors of a book that has none. */
function ofAuthors(read: (person: Person) => Words[]): TermCondition['textsOf'] {
  return ofRecord((record) => {
    const authors = peopleOf(record, 'author');
    return (authors.length > 0 ? authors : peopleOf(record, 'editor')).flatMap(read);
  });
}

/** Reads each record once, however many targets ask. */
function ofRecord(read: (record: BibRecord) => Words[]): TermCondition['textsOf'] {
  const known = new WeakMap<BibRecord, Words[]>();
  return ({ record }) => {
    const texts = known.get(record) ?? read(record).filter((words) => words.length > 0);
    known.set(record, texts);
    return texts;
  };
}
