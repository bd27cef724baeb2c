import fc from 'fast-check';
import { describe, expect, it, onTestFinished } from 'vitest';
import { compareReads } from '../../src/delivery/edits-back/curators-edits.ts';
import { editPeople } from '../../src/delivery/edits-back/edit-people.ts';
import { completeRecord } from '../../src/record/fields.ts';
import { parseNames } from '../../src/record/names.ts';
import { eventually } from '../support/eventually.ts';
import { isRecordRead, OPEN_EPRINTS, patchesAt, researcherAt } from './curators.ts';
import { sharedOffprint } from './scene.ts';

const { scene, offprint } = sharedOffprint();
const THEIR_NAMES = { abstract: 'abstract', journal: 'publication', publisher: 'publisher' };
const FIELDS = Object.keys(THEIR_NAMES);
const EDITORS = { here: 'Ours', 0: 'Northern', 1: 'Southern' };
const PAPERS = 8;
const ROUNDS = 3;

/** In one round, the places at which each field of each paper is edited: here, or at one of the two targets. */
const round = fc.array(fc.tuple(...FIELDS.map(() => fc.subarray(['here', 0, 1]))), {
  minLength: PAPERS,
  maxLength: PAPERS,
});

it('edits at both ends and two targets always settle, each kept or reported', { timeout: 400_000 }, async () => {
  const first = await scene(onTestFinished, 'eprints', OPEN_EPRINTS);
  const targets = [first, await scene(onTestFinished, 'eprints', OPEN_EPRINTS, { route: { owner: first.userid } })];
  const ada = await researcherAt(offprint(), first);
  const papers: { item: number; ids: string[]; values: Record<string, string> }[] = [];
  for (let number = 0; number < PAPERS; number++) {
    const values = { abstract: 'first', journal: 'first', publisher: 'first' };
    const item = await ada.deposit(number, { ...values, doi: `10.1234/paper${number}` });
    const deliveries = await Promise.all(targets.map((at) => at.reaches(item, 'published')));
    papers.push({ item, ids: deliveries.map(({ remote_id }) => remote_id), values });
  }
  const leases = () =>
    offprint().context.db.selectFrom('deliveries').select('id').where('lease', 'is not', null).execute();
  const valuesThere = (ids, field) => targets.map((at, place) => at.remote.item(ids[place]).fields[THEIR_NAMES[field]]);
  const pollSoon = () =>
    Promise.all(papers.flatMap(({ item }) => targets.map(async (at) => at.act(await at.deliveryOf(item), 'retry'))));
  const inStep = () =>
    eventually(async () => {
      for (const { item, ids, values } of papers) {
        const entry = await ada.entry(item);
        expect(entry.repo_conflicts).toBeUndefined();
        expect(entry.repo_deliveries.map(({ update_state }) => update_state)).toEqual(['current', 'current']);
        for (const field of FIELDS)
          expect([entry[field], ...valuesThere(ids, field)]).toEqual(Array(3).fill(values[field]));
      }
    });

  for (const [number, places] of fc.sample(round, { seed: 14, numRuns: ROUNDS }).entries()) {
    // EPrints has no conditional write, so the edits are made while nothing is being written.
    for (const at of targets) await at.change({ paused: true });
    await eventually(async () => expect(await leases()).toEqual([]));
    const made = papers.flatMap((paper, at) =>
      FIELDS.map((field, index) => ({ paper, field, places: places[at][index] })),
    );
    const valueBy = (place) => `${EDITORS[place]} ${number}`;
    for (const { paper, field: name, places: editors } of made) {
      for (const place of editors) {
        const value = valueBy(place);
        if (place === 'here')
          await ada.client.ok('PATCH', `/api/items/${paper.item}`, [{ op: 'add', path: `/${name}`, value }]);
        else targets[place].remote.edit(paper.ids[place], THEIR_NAMES[name], value);
      }
    }
    await first.planned();
    await pollSoon();
    for (const at of targets) await at.change({ paused: false });

    await eventually(async () => {
      const entries = await ada.client.fetchList();
      for (const { paper, field: name, places: editors } of made.filter((one) => one.places.length > 0)) {
        const entry = entries.find(({ repo_submissionid }) => repo_submissionid === paper.item);
        const reported = (entry.repo_conflicts ?? []).filter((conflict) => conflict.field === name);
        expect([entry[name], ...reported.map(({ repository }) => repository)].map(String).sort()).toEqual(
          editors.map(valueBy).sort(),
        );
      }
    });
    for (const [index, { paper, field: name, places: editors }] of made.entries()) {
      // No curator's value has been overwritten.
      for (const place of editors.filter((one) => one !== 'here'))
        expect(valuesThere(paper.ids, name)[place]).toBe(valueBy(place));
      const path = `/api/items/${paper.item}/conflicts`;
      const conflicts = (await ada.client.ok('GET', path)).filter((conflict) => conflict.field === name);
      for (const { account } of conflicts)
        await ada.client.ok('POST', path, { account, field: name, keep: index % 2 ? 'client' : 'repository' });
      paper.values[name] = (await ada.entry(paper.item))[name];
    }
    await inStep();
  }

  // Nothing circles: further reads bring no version and no write.
  const activity = async () => [
    (await ada.client.fetchList()).map(({ repo_version }) => repo_version),
    targets.map(patchesAt),
  ];
  const reads = () => Math.min(...targets.map(({ remote }) => remote.requests.filter(isRecordRead).length));
  const [before, readsBefore] = [await activity(), reads()];
  await pollSoon();
  await eventually(() => expect(reads()).toBeGreaterThan(readsBefore + 2 * PAPERS));
  expect(await activity()).toEqual(before);
});

describe('comparing two reads', () => {
  function after(ours, before, read) {
    const sent = completeRecord(ours);
    const copy: any = { sent, curated: {}, last_read: completeRecord(before), writing: null };
    return Object.assign({}, ...compareReads(copy, completeRecord(read)).edits.map((edit) => edit.appliedTo(sent)));
  }
  const whole = { title: 'On Sand', journal: 'Dunes', volume: '3', pages: '1-2', abstract: 'Grains move.' };

  it('finds no edit in a poorer or a fuller view, unless the words differ', () => {
    expect(after(whole, whole, { title: 'On sand.', journal: 'Dunes' })).toEqual({});
    expect(after(whole, { title: 'On sand.', journal: 'Dunes' }, whole)).toEqual({});
    expect(after(whole, whole, { title: 'On Silt', journal: 'Dunes' })).toEqual({ title: 'On Silt' });
  });

  it('takes a change of case, and a removal', () => {
    expect(after(whole, whole, { ...whole, title: 'On sand', volume: undefined })).toEqual({
      title: 'On sand',
      volume: '',
    });
  });

  it('keeps what the target cut off or joined', () => {
    const [journal, cut] = ['Jornal of very long names and more', 'Jornal of very long names'];
    expect(after({ journal }, { journal: cut }, { journal: 'Journal of very long names' })).toEqual({
      journal: 'Journal of very long names and more',
    });
    expect(after({ title: 'Snad', subtitle: 'A life' }, { title: 'Snad: A life' }, { title: 'Sand: A life' })).toEqual({
      title: 'Sand',
    });
  });

  it('changes only the people whom the curator changed', () => {
    const names = parseNames('Ada Byrne and Piet Dijk and Li Wei and Omar Haddad and Eva Novak');
    const ours = names.map((person, at) => ({ ...person, email: `${at}@example.org` }));
    fc.assert(
      fc.property(fc.shuffledSubarray([0, 1, 2, 3, 4], { minLength: 1 }), fc.nat(4), (kept, renamed) => {
        const edited = (people) => kept.map((at) => ({ ...people[at], ...(at === renamed && { middle: 'Q' }) }));
        expect(editPeople(ours, names, edited(names))).toEqual(edited(ours));
      }),
      { seed: 14 },
    );
    const [stranger] = parseNames('Ada Okafor');
    expect(editPeople(ours, names, [stranger, ...names.slice(1)])).toEqual([stranger, ...ours.slice(1)]);
    expect(editPeople(ours, names.slice(0, 3), names.slice(1, 3))).toEqual(ours.slice(1));
  });
});
