/*
 * Many formats have a repeatable note, and no element for a funder or an event. Such a fact goes into a note of its
 * own, after a label that a person can read and that Offprint knows again.
 */
import { writtenField } from '../../record/field-text.ts';
import { fundingList, fundingOf, fundingText, readFunding } from '../../record/funding.ts';
import { endsWithOthers } from '../../record/names.ts';
import { peerReviewOf, publicationStateOf } from '../../record/publication-state.ts';
import { type BibRecord, fieldText, type JsonObject, withoutBlanks } from '../../record/record.ts';

const LABELS = {
  collaboration: 'Collaboration',
  eventtitle: 'Event title',
  eventdate: 'Event dates',
  venue: 'Event place',
  date_accepted: 'Date accepted',
  pubstate: 'Publication state',
  peer_reviewed: 'Peer reviewed',
  funding_list: 'Funded by',
  subtype: 'Kind of work',
  volume: 'Volume number',
  number: 'Issue or report number',
} as const;

export type LabelledField = keyof typeof LABELS;

/** The fields that the older bibliographic formats have no place for. */
export const NOTED_FIELDS: readonly LabelledField[] = [
  'collaboration',
  'eventtitle',
  'eventdate',
  'venue',
  'date_accepted',
  'pubstate',
  'peer_reviewed',
  'funding_list',
];

const MORE_AUTHORS = 'The list of authors is incomplete (et al.).';
const FIELDS = new Map(Object.entries(LABELS).map(([field, label]) => [label as string, field]));

/** Matches the "; " before a labelled note, where a format has joined its notes into one text. */
export const BEFORE_LABEL = new RegExp(`; (?=(?:${[...FIELDS.keys()].join('|')}): |${MORE_AUTHORS.slice(0, 33)})`);

export function labelled(field: LabelledField, text: string): string {
  return `${LABELS[field]}: ${text.replace(/\s+/g, ' ')}`;
}

/** A note for each of these fields that has a value, and for each grant. That a work is published goes without saying. */
export function labelledNotes(record: BibRecord, fields: readonly LabelledField[]): string[] {
  return fields.flatMap((field) => {
    if (field === 'pubstate' && publicationStateOf(record) === 'published') return [];
    const texts = field === 'funding_list' ? fundingOf(record).map(fundingText) : [writtenField(record, field)];
    return texts.filter(Boolean).map((text) => labelled(field, text));
  });
}

/** Says that the authors end in "and others", which a list of names cannot. */
export function moreAuthorsNote(record: BibRecord): string[] {
  return endsWithOthers(fieldText(record, 'author')) ? [MORE_AUTHORS] : [];
}

export interface ReadNotes {
  readonly fields: JsonObject;
  readonly hasMoreAuthors: boolean;
  /** The notes that have none of our labels. */
  readonly others: string[];
}

export function readLabelledNotes(notes: readonly string[]): ReadNotes {
  const read = notes.map((note) => {
    const [, label = '', text = ''] = /^([\w ]{1,30}): (.+)$/.exec(note) ?? [];
    return { note, text, field: FIELDS.get(label) };
  });
  const texts = Object.fromEntries(read.flatMap(({ field, text }) => (field ? [[field, text]] : [])));
  const fundings = read.flatMap(({ field, text }) => (field === 'funding_list' ? readFunding(text) : []));
  return {
    fields: withoutBlanks({
      ...texts,
      peer_reviewed: peerReviewOf(texts) ?? texts['peer_reviewed'],
      funding_list: fundingList(fundings),
    }),
    hasMoreAuthors: notes.includes(MORE_AUTHORS),
    others: read.flatMap(({ field, note }) => (field || note === MORE_AUTHORS ? [] : note)),
  };
}
