import { type BibRecord, fieldText } from './record.ts';

/** Each state, with the other words for it in BibLaTeX, CSL, PubMed, Scopus and EPrints. */
const STATE_WORDS = {
  inpreparation: 'draft',
  submitted: 'underreview inreview',
  preprint: 'prepublished',
  accepted: 'forthcoming toappear',
  inpress: 'articleinpress aheadofprint epubaheadofprint earlyaccess onlinefirst advanceonlinepublication',
  published: 'pub final ppublish epublish',
  unpublished: 'unpub',
} as const;

export type PublicationState = keyof typeof STATE_WORDS;

export const PUBLICATION_STATES = Object.keys(STATE_WORDS) as readonly PublicationState[];

const STATES = new Map(
  PUBLICATION_STATES.flatMap((state) =>
    [state, ...STATE_WORDS[state].split(' ')].map((word) => [word, state] as const),
  ),
);

/** What `pubstate` says, however it is spaced or capitalised. */
export function publicationStateOf(record: BibRecord): PublicationState | undefined {
  const written = record['pubstate'];
  return typeof written === 'string' ? STATES.get(written.toLowerCase().replace(/[\s._-]/g, '')) : undefined;
}

/** What `peer_reviewed` says, if anything. Formats that have only text write "yes" or "no". */
export function peerReviewOf(record: BibRecord): boolean | undefined {
  const written = record['peer_reviewed'];
  if (typeof written === 'boolean') return written;
  const text = Array.isArray(written) ? '' : fieldText(record, 'peer_reviewed');
  if (/^(?:yes|true|1)$/i.test(text)) return true;
  return /^(?:no|false|0)$/i.test(text) ? false : undefined;
}
