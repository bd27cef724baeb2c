import { describe, expect, it } from 'vitest';
import { fieldMapSchema, mappedFields } from '../../src/delivery/content/field-map.ts';
import { sharedOffprint } from './scene.ts';

const { scene } = sharedOffprint();
const RECORD = { type: 'article', keywords: 'Tides, constructor', author: 'Byrne, Ada and Li, Wei', year: 2024 };

it.for([
  [{ value: 'x' }, ['x']],
  [{ from: 'year' }, ['2024']],
  [{ from: 'author' }, ['Byrne, Ada', 'Li, Wei']],
  [{ from: 'collection', values: { Physics: 'sch_phy' } }, ['sch_phy']],
  [{ from: 'keywords', values: { tides: ['GC', 'QC'] } }, ['GC', 'QC']],
  [{ from: 'type', values: { book: 'b' }, value: 'other' }, ['other']],
  [{ from: 'journal', value: ['a', 'b'] }, ['a', 'b']],
  [{ from: 'journal' }, undefined],
])('the rule %j gives %j', ([rule, values]) => {
  expect(
    mappedFields(fieldMapSchema.parse([Object.assign({ to: 'local' }, rule)]), RECORD, 'physics')['local'],
  ).toEqual(values);
});

it('rules for one field add up', () => {
  const map = [['a', 'b'], 'b', 'c'].map((value) => ({ to: 'local', value }));
  expect(mappedFields(map, RECORD, 'main')).toEqual({ local: ['a', 'b', 'c'] });
});

describe.concurrent('a target', () => {
  it.for([
    [{ field_map: [{ to: 'divisions' }] }, 'from or value'],
    [{ field_map: [{ to: 'divisions', value: 'x', values: { a: 'b' } }] }, 'needs from'],
    [{ field_map: [{ to: 'note', from: 'annote' }] }, 'bibliographic field'],
    [{ field_map: [{ to: 'a><b', value: 'x' }] }, 'cannot be the name'],
    [{ field_map: [{ to: 'eprint_status', value: 'archive' }] }, 'eprint_status'],
    [{ defaults: { source: 'x' } }, 'source'],
    [{ defaults: { visibility: 'public' } }, 'visibility'],
    [{ defaults: { divisions: { a: 1 } } }, 'must be text'],
  ] as const)('is refused the setting %j', async ([change, named], { onTestFinished }) => {
    const { admin, name } = await scene(onTestFinished, 'eprints');
    const { status, body } = await admin.send('PATCH', `/api/targets/${name}`, change);
    expect([status, body.detail]).toEqual([400, expect.stringContaining(named)]);
  });

  it('has local defaults fill only what a record leaves empty', async ({ onTestFinished }) => {
    const defaults = { refereed: false, subjects: ['Q1'], divisions: 'sch_mat', publication: 'Unknown' };
    const { deposit, reaches, remote } = await scene(onTestFinished, 'eprints', {}, { defaults });
    await reaches(await deposit(1, { primaryclass: 'astro-ph.HE' }), 'submitted');
    await reaches(await deposit(2, { categories: 'QB', peer_reviewed: 'yes' }), 'submitted');
    expect(remote.items().map(({ fields }) => fields)).toMatchObject([
      { refereed: 'FALSE', subjects: ['Q1'], divisions: ['sch_mat'], publication: 'Journal of Examples' },
      { refereed: 'TRUE', subjects: ['QB'] },
    ]);
  });

  it('shows its field map in the preview, and sends it', async ({ onTestFinished }) => {
    const field_map = [{ to: 'divisions', from: 'collection', values: { main: 'sch_phy' } }];
    const settings = { field_map, defaults: { divisions: 'sch_mat' } };
    const { admin, name, deposit, reaches, remote } = await scene(onTestFinished, 'eprints', {}, settings);
    const item = await deposit(1);
    await reaches(item, 'submitted');
    expect(remote.items()[0].fields.divisions).toEqual(['sch_phy']);
    const preview = await admin.raw(`/api/targets/${name}/preview/${item}/1`);
    expect(await preview.text()).toContain('<divisions><item>sch_phy</item></divisions>');
  });
});
