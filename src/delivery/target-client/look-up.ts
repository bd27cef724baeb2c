import { hash } from 'node:crypto';
import { peopleIn } from '../../formats/crosswalk/person-text.ts';
import type { Candidate, Traits } from '../../platforms/platform.ts';
import { fullTitleOf } from '../../record/record.ts';
import type { Finding, Search } from './target-client.ts';

type Sought = Search['sought'][number] & { readonly titleKeys: readonly string[] };
type Described = Candidate & Traits & { readonly titleKey: string };

/** Allowed for stamps rounded to the second, and for what is left of clock skew after correcting it. */
export const TIME_MARGIN_MS = 30_000;

export function markersAmong(texts: readonly string[]): string[] {
  return texts.flatMap((text) => text.toLowerCase().match(/urn:uuid:[\w-]+/g) ?? []);
}

/** The same however a target spells, spaces or punctuates the title; `''` for none. It does not give the title away. */
export function titleKey(title: string): string {
  const plain = letters(title);
  return plain && hash('sha1', plain, 'base64url');
}

/**
 * Says for each sought item which of the candidates it is. A marker decides. An item that bears none counts only
 * if its title, authors and time all fit, and fit nothing else.
 */
export async function matchCandidates(
  items: Search['sought'],
  listed: readonly Candidate[],
  held: Search['held'],
): Promise<Finding[]> {
  const taken = listed.length > 0 ? await held(listed.map(({ remote }) => remote.id)) : new Set();
  const sought = items.map((item): Sought => {
    const current = titleKey(fullTitleOf(item.record));
    return { ...item, titleKeys: [current, item.sentTitle ?? current] };
  });
  const likely = new Set(sought.flatMap(({ titleKeys }) => titleKeys));
  const free = listed
    .filter(({ remote }) => !taken.has(remote.id))
    .map((candidate) => ({ ...candidate, titleKey: titleKey(candidate.title) }))
    .sort((one, other) => Number(likely.has(other.titleKey)) - Number(likely.has(one.titleKey)));

  const missing = new Set(sought.map(({ marker }) => marker.toLowerCase()));
  const marked = new Map<string, Candidate>();
  const unmarked: Described[] = [];
  for (const candidate of free) {
    if (missing.size === 0) break;
    const traits = await candidate.describe();
    if (traits?.markers.length === 0) unmarked.push({ ...candidate, ...traits });
    for (const marker of traits?.markers ?? []) if (missing.delete(marker)) marked.set(marker, candidate);
  }

  const unresolved = sought.filter(({ marker }) => missing.has(marker.toLowerCase()));
  return sought.map((item): Finding => {
    const found = marked.get(item.marker.toLowerCase());
    if (found) return { outcome: 'found', remote: found.remote };
    const alike = unmarked.filter((candidate) => couldBe(item, candidate));
    const [only, ...others] = alike;
    if (!only) return { outcome: 'absent' };
    const isClaimed = unresolved.some((other) => other !== item && couldBe(other, only));
    const isVouchedFor =
      only.changedAt && only.titleKey && item.titleKeys.includes(only.titleKey) && hasAuthors(item, only);
    if (others.length === 0 && !isClaimed && isVouchedFor) return { outcome: 'found', remote: only.remote };
    const ids = alike.slice(0, 10).map(({ remote }) => remote.id);
    return {
      outcome: 'cannot_tell',
      reason: `The target holds something like it, but with no marker: ${ids.join(', ')}.`,
    };
  });
}

function couldBe({ titleKeys, since }: Sought, { titleKey: theirs, changedAt }: Described): boolean {
  const isRecent = !changedAt || changedAt.getTime() >= since.getTime() - TIME_MARGIN_MS;
  // A target makes up a title for an item that has none.
  return isRecent && (titleKeys.includes('') || titleKeys.includes(theirs));
}

function hasAuthors({ record }: Sought, { authors }: Described): boolean {
  const first = peopleIn(record, 'author').find(({ corporate }) => !corporate);
  return !first || authors.length === 0 || letters(authors.join()).includes(letters(first.last));
}

function letters(text: string): string {
  return text
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '');
}
