import { compare } from '../../matching/compare.ts';
import { peopleIn } from '../../formats/crosswalk/person-text.ts';
import { mapYielding } from '../../infra/event-loop.ts';
import { groupBy } from '../../infra/group-by.ts';
import { sameTitle } from '../../matching/compare.ts';
import { type Profile, profileOf } from '../../matching/profile.ts';
import type { ListingEntry, Traits } from '../../platforms/platform.ts';
import { parseName } from '../../record/names.ts';
import { fullTitleOf } from '../../record/record.ts';
import type { LookUp, LookUpResult, SoughtItem } from './target-client.ts';

/** A listing shows no more of a paper than its title and authors, so only those are compared. */
type Sought = SoughtItem & { readonly profiles: readonly Profile[] };
type Described = ListingEntry & Traits & { readonly profile: Profile };

/** A margin for timestamps that are rounded to the second, and for clock skew that our correction misses. */
export const TIME_MARGIN_MS = 30_000;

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
    const records = [item.record, item.laterRecord ?? item.record];
    return {
      ...item,
      profiles: records.map((record) =>
        profileOf({ title: fullTitleOf(record), author_list: peopleIn(record, 'author') }),
      ),
    };
  });
  // Describing a candidate may cost a request, so the likely ones go first.
  const titles = new Set(sought.flatMap(({ profiles }) => profiles.map(({ title }) => title.text)));
  const free = groupBy(
    listed.filter(({ remote }) => !taken.has(remote.id)),
    ({ title }) => titles.has(profileOf({ title }).title.text),
  );

  const missing = new Set(sought.map(({ marker }) => marker.toLowerCase()));
  const marked = new Map<string, ListingEntry>();
  const others: Described[] = [];
  for (const candidate of [...(free.get(true) ?? []), ...(free.get(false) ?? [])]) {
    if (missing.size === 0) break;
    const traits = await candidate.describe();
    const own = traits?.markers.filter((marker) => missing.delete(marker)) ?? [];
    for (const marker of own) marked.set(marker, candidate);
    if (!traits || own.length > 0) continue;
    const author_list = traits.authors.flatMap((name) => parseName(name) ?? []);
    others.push({ ...candidate, ...traits, profile: profileOf({ title: candidate.title, author_list }) });
  }

  const unresolved = sought.filter(({ marker }) => missing.has(marker.toLowerCase()));
  return mapYielding(sought, (item): LookUpResult => {
    const found = marked.get(item.marker.toLowerCase());
    if (found) return { outcome: 'found', remote: found.remote };
    const alike = others.filter((candidate) => couldBe(item, candidate));
    const [only, ...more] = alike;
    if (!only) return { outcome: 'absent' };
    const isClaimed = unresolved.some((other) => other !== item && couldBe(other, only));
    if (more.length === 0 && !isClaimed && isCertainly(item, only)) return { outcome: 'found', remote: only.remote };
    const ids = alike.slice(0, 10).map(({ remote }) => remote.id);
    return {
      outcome: 'cannot_tell',
      reason: `The target holds something like it, but with no marker: ${ids.join(', ')}.`,
    };
  });
}

function couldBe(
  { profiles, since, otherMarkers }: Sought,
  { profile: theirs, changedAt, markers }: Described,
): boolean {
  const isRecent = !changedAt || changedAt.getTime() >= since.getTime() - TIME_MARGIN_MS;
  if (!isRecent || (markers.length > 0 && !otherMarkers)) return false;
  // A target makes up a title for an item that has none.
  return profiles.some(
    (ours) =>
      (!ours.title.text && markers.length === 0) ||
      sameTitle(ours, theirs) ||
      compare(ours, theirs).verdict !== 'different',
  );
}

function isCertainly(
  { profiles, otherMarkers = [] }: Sought,
  { profile: theirs, changedAt, markers }: Described,
): boolean {
  const isOurs = markers.length > 0 ? markers.some((marker) => otherMarkers.includes(marker)) : changedAt !== undefined;
  return isOurs && profiles.some((ours) => sameTitle(ours, theirs) && !compare(ours, theirs).conflicting);
}
