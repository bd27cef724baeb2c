import { dateFields, issuedDate } from '../../record/dates.ts';
import { namesIn } from '../../record/field-definitions.ts';
import { type Funding, fundingList } from '../../record/funding.ts';
import type { ListEntry, ReadEntry } from '../../record/list-entry.ts';
import { organisationNamed, parseName } from '../../record/names.ts';
import type { Person } from '../../record/people.ts';
import { publicationStateOf } from '../../record/publication-state.ts';
import { DraftEntry } from '../list/draft-entry.ts';
import type { ReaderOptions } from '../list/list-options.ts';
import type { ListText } from '../list/list-text.ts';
import type { Steps } from '../list/steps.ts';
import { readTagged, type Tag, tagText, tagValues } from './tagged-records.ts';

const FIELDS = namesIn('nbib');

/** PubMed's own format, also called MEDLINE. */
export function readNbib(source: ListText, { limits }: ReaderOptions): Steps<ListEntry[]> {
  const line = /^\ufeff?(?=[A-Z ]{4}-(?: |$)|PMID|[A-Z]{2} {1,2}-|[a-z ]{4}- )([A-Za-z]{2,4}) {0,2}-(.*)/s;
  return readTagged(source, { line, opener: 'PMID', content: ['TI'], read: nbibEntry }, limits);
}

function nbibEntry(tags: readonly Tag[], line: number): ReadEntry {
  const draft = new DraftEntry(line);
  const first = (names: string): string => tagValues(tags, names)[0] ?? '';
  const [title, book] = [first('TI'), first('BTI')];
  draft.set('type', book ? (title ? 'incollection' : 'book') : 'article');
  const kinds = tagValues(tags, 'PT');
  draft.set('refid', first('PMID') && `pubmed:${first('PMID')}`);
  draft.offer('title', title || book);
  draft.offer('booktitle', title && book);
  draft.setPeople('author', peopleIn(tags, first('FAU') ? 'FAU' : 'AU', 'CN'));
  draft.setPeople('editor', peopleIn(tags, first('FED') ? 'FED' : 'ED'));
  draft.offerDate(first('DP'));
  for (const [field, names] of FIELDS) draft.offer(field, first(names));
  const identifiers = [...tagValues(tags, 'AID'), ...tagValues(tags, 'LID')];
  draft.offer('doi', identifiers.find((id) => id.endsWith(' [doi]'))?.slice(0, -' [doi]'.length));
  draft.offer('pages', inFull(first('PG')));
  draft.offer('issn', /^\d{4}-\d{3}[\dX]/.exec(first('IS'))?.[0]);
  draft.offer('address', book && first('PL'));
  draft.offer('keywords', tagValues(tags, 'OT').join(', '));
  const accepted = tagValues(tags, 'PHST').find((date) => date.endsWith('[accepted]'));
  draft.offerFields({
    date_accepted: issuedDate(dateFields(accepted ?? '')),
    pubstate: kinds.includes('Preprint') ? 'preprint' : publicationStateOf({ pubstate: first('PST') }),
    funding_list: fundingList(tagValues(tags, 'GR').map(fundingIn)),
  });
  draft.offer('mesh', tagValues(tags, 'MH').join('; '));
  return draft.finish();
}

/** An ORCID iD and an affiliation follow the name that they belong to. */
function peopleIn(tags: readonly Tag[], personTag: string, groupTag?: string): Person[] {
  const people: Person[] = [];
  let details: { orcid?: string; affiliation?: string } | undefined;
  for (const tag of tags) {
    const text = tagText(tag);
    if (tag.name === personTag || tag.name === groupTag) {
      const person = tag.name === groupTag ? organisationNamed(text) : parseName(text);
      if (person) people.push(person);
      details = person;
    } else if (/^(?:FAU|FED|FIR)$/.test(tag.name)) details = undefined;
    else if (details && tag.name === 'AD') details.affiliation ??= text;
    else if (details && tag.name === 'AUID') {
      const orcid = /(?:\d{4}-?){3}\d{3}[\dX]/.exec(text)?.[0];
      if (orcid && /orcid/i.test(text)) details.orcid = orcid.replace(/(\w{4})-?(?=\w)/g, '$1-');
    }
  }
  return people;
}

/** "R01 NS012345/NS/NINDS NIH HHS/United States": grant, code, funder and country. A grant may hold slashes itself. */
function fundingIn(text: string): Partial<Funding> {
  const parts = text.split('/');
  if (parts.length === 1) return /\d/.test(text) ? { grant: text } : { funder: text };
  const [funder, country] = parts.splice(-2);
  if (country && /^[A-Z]{2,10}_?$/.test(parts.at(-1) ?? '')) parts.pop();
  return { funder, grant: parts.join('/') };
}

/** PubMed writes 1041-6 for 1041-1046. */
function inFull(pages: string): string {
  const [, first = '', last = ''] = /^([a-z]*\d+)-(\d+)$/i.exec(pages) ?? [];
  return last && last.length < first.length ? `${first}-${first.slice(0, -last.length)}${last}` : pages;
}
