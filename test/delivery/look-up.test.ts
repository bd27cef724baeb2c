import { expect, test } from 'vitest';
import { matchCandidates } from '../../src/delivery/target-client/look-up.ts';

const [OURS, COAUTHORS, STRANGERS] = ['urn:uuid:1', 'urn:uuid:2', 'urn:uuid:3'];

async function outcomeOf(record: object, title: string, authors: string[], markers: string[] = [], more = {}) {
  const sought = { marker: OURS, owner: '', record, since: new Date(), ...more };
  const describe = async () => ({ markers, authors, changedAt: new Date() });
  const [result] = await matchCandidates(
    [sought],
    [{ remote: { id: '1', links: {} }, title, describe }],
    async () => new Set(),
  );
  return result.outcome;
}

const by = (last: string) => ({ author_list: [{ first: 'Wei', middle: '', last }] });

test.each([
  ['Editorial', ['Li'], 'found'],
  ['Editorial', ['Li, Wei'], 'found'],
  ['Editorial', ['Williams'], 'cannot_tell'],
  ['Editorial', ['Oliver, Jo'], 'cannot_tell'],
  ['Obituary', ['Li'], 'absent'],
])('the search for a lost "Editorial" by Li meets "%s" by %j: %s', async (title, authors, outcome) => {
  expect(await outcomeOf({ title: 'Editorial', ...by('Li') }, title, authors)).toBe(outcome);
});

test("after a restore, a co-author's marker is found, and an unknown one on the same paper goes to a person", async () => {
  const record = { title: 'Tidal mixing in shallow estuaries', ...by('Li') };
  const restored = { otherMarkers: [OURS, COAUTHORS] };
  expect(await outcomeOf(record, record.title, ['Li'], [COAUTHORS], restored)).toBe('found');
  expect(await outcomeOf(record, record.title, ['Li'], [STRANGERS], restored)).toBe('cannot_tell');
  expect(await outcomeOf(record, 'Salt marshes', ['Li'], [COAUTHORS], restored)).toBe('absent');
  expect(await outcomeOf(record, record.title, ['Li'], [STRANGERS])).toBe('absent');
});
