import { hash } from 'node:crypto';
import { peopleIn } from '../../formats/crosswalk/person-text.ts';
import type { ListingEntry, Traits } from '../../platforms/platform.ts';
import { fullTitleOf } from '../../record/record.ts';
import type { LookUp, LookUpResult } from './target-client.ts';

type Sought = LookUp['sought'][number] & { readonly titleDigests: readonly string[] };
type Described = ListingEntry & Traits & { readonly titleDigest: string };

/** A margin for timestamps that are rounded to the second, and for clock skew that our correction misses. */
export const TIME_MARGIN_MS = 30_000;

/** The same however a target spells, spaces or punctuates the title; `''` for none. It does not give the title away. */
export function titleDigest(title: string): string {
  const plain = letters(title);
  return plain && hash('sha1', plain, 'base64url');
}

/**
 * Says for each sought item which of the candidates it is. A marker decides. An item that bears none counts only
 * if its title, authors and time all fit, and fit nothing else.
 */
export async function matchCandidates(
  items: LookUp['sought'],
  listed: readonly ListingEntry[],
  held: LookUp['held'],
): Promise<LookUpResult[]> {
  const taken = listed.length > 0 ? await held(listed.map(({ remote }) => remote.id)) : new Set();
  const sought = items.map((item): Sought => {
    const current = titleDigest(fullTitleOf(item.record));
    return { ...item, titleDigests: [current, item.sentTitle ?? current] };
  });
  const likely = new Set(sought.flatMap(({ titleDigests }) => titleDigests));
  const free = listed
    .filter(({ remote }) => !taken.has(remote.id))
    .map((candidate) => ({ ...candidate, titleDigest: titleDigest(candidate.title) }))
    .sort((one, other) => Number(likely.has(other.titleDigest)) - Number(likely.has(one.titleDigest)));

  const missing = new Set(sought.map(({ marker }) => marker.toLowerCase()));
  const marked = new Map<string, ListingEntry>();
  const unmarked: Described[] = [];
  for (const candidate of free) {
    if (missing.size === 0) break;
    const traits = await candidate.describe();
    if (traits?.markers.length === 0) unmarked.push({ ...candidate, ...traits });
    for (const marker of traits?.markers ?? []) if (missing.delete(marker)) marked.set(marker, candidate);
  }

  const unresolved = sought.filter(({ marker }) => missing.has(marker.toLowerCase()));
  return sought.map((item): LookUpResult => {
    const found = marked.get(item.marker.toLowerCase());
    if (found) return { outcome: 'found', remote: found.remote };
    const alike = unmarked.filter((candidate) => couldBe(item, candidate));
    const [only, ...others] = alike;
    if (!only) return { outcome: 'absent' };
    const isClaimed = unresolved.some((other) => other !== item && couldBe(other, only));
    const isVouchedFor =
      only.changedAt && only.titleDigest && item.titleDigests.includes(only.titleDigest) && hasAuthors(item, only);
    if (others.length === 0 && !isClaimed && isVouchedFor) return { outcome: 'found', remote: only.remote };
    const ids = alike.slice(0, 10).map(({ remote }) => remote.id);
    return {
      outcome: 'cannot_tell',
      reason: `The target holds something like it, but with no marker: ${ids.join(', ')}.`,
    };
  });
}

function couldBe({ titleDigests, since }: Sought, { titleDigest: theirs, changedAt }: Described): boolean {
  const isRecent = !changedAt || changedAt.getTime() >= since.getTime() - TIME_MARGIN_MS;
  // A target makes up a title for an item that has none.
  return isRecent && (titleDigests.includes('') || titleDigests.includes(theirs));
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
