import { afterAll, beforeAll, expect, test } from 'vitest';
import { startTestOffprint, type TestOffprint } from '../support/offprint.ts';
import { signedIn } from './visitor.ts';

const TIDES = {
  refid: 'tides',
  type: 'article',
  title: 'Tides',
  author: 'Ada Byrne',
  journal: 'RemoteStore Seas',
  year: 2024,
};
let offprint: TestOffprint;
beforeAll(async () => {
  offprint = await startTestOffprint({ workers: false });
  await offprint.admin.ok('POST', '/api/collections', { name: 'reviewed', policy: 'moderated', review_changes: true });
});
afterAll(() => offprint.stop());

async function editing(record: object = TIDES, query = {}) {
  const ada = await offprint.account();
  const [{ repo_submissionid: id }] = await ada.deposit([record], query);
  const visitor = await signedIn(offprint.url, ada);
  const patch = (field: string, value: string) =>
    offprint.admin.ok('PATCH', `/api/items/${id}`, [{ op: 'add', path: `/${field}`, value }]);
  const stored = async () => (await ada.fetchList())[0];
  return { ada, id, visitor, patch, stored, form: await visitor.open(`/items/${id}`) };
}

test('saving a form that nobody touched changes nothing, however odd the record', async () => {
  const { visitor, form, stored } = await editing({
    ...TIDES,
    type: 'Online',
    author: undefined,
    title: ' Two\nlines <b>"&amp;" ',
    abstract: 'One.\r\n\r\nTwo.',
    keywords: ['a, b', 'c'],
    author_list: [
      { first: 'Ada', last: 'Byrne', staff_id: 7 },
      { last: 'CERN', corporate: true },
    ],
    embargo_until: '2999-01-01T00:00:00Z',
    visibility: 'PRIVATE',
    token: 'mine',
    funding_list: 'budget 7',
    pubstate: 'ask Ada',
    peer_reviewed: true,
    venue: { id: 7 },
    nested: { deep: [1] },
  });
  const before = await stored();
  expect((await visitor.submit(form, 'Save changes')).text).toContain('Saved.');
  expect(await stored()).toEqual(before);
});

test("an edit keeps somebody else's edit of another field", async () => {
  const { visitor, form, patch, stored } = await editing();
  await patch('journal', 'Coastal Seas');
  await visitor.submit(form, 'Save changes', { 'field.pages': '1-9' });
  expect(await stored()).toMatchObject({ journal: 'Coastal Seas', pages: '1-9', year: 2024 });
});

test('where both changed one field, nothing is saved, nothing typed is lost, and the user decides', async () => {
  const { visitor, form, patch, stored } = await editing();
  await patch('title', 'Their title');
  await patch('journal', 'Coastal Seas');
  const clash = await visitor.submit(form, 'Save changes', { 'field.title': 'My title', 'field.pages': '1-9' });
  expect([clash.status, clash.text]).toEqual([409, expect.stringContaining('Meanwhile changed to: Their title')]);
  expect(await stored()).toMatchObject({ title: 'Their title', repo_version: 3 });
  await visitor.submit(clash, 'Save changes');
  expect(await stored()).toMatchObject({ title: 'My title', pages: '1-9', journal: 'Coastal Seas' });
});

test('a refused edit comes back as it was typed', async () => {
  const { visitor, form, stored } = await editing({ ...TIDES, embargo_until: '2999-01-01' });
  const refused = await visitor.submit(form, 'Save changes', {
    'field.embargo_until': 'soon',
    'field.abstract': 'Typed.',
  });
  expect([refused.status, refused.text]).toEqual([400, expect.stringContaining('must be a date')]);
  await visitor.submit(refused, 'Save changes', { 'field.embargo_until': '' });
  expect(await stored()).toMatchObject({ abstract: 'Typed.' });
  expect(await stored()).not.toHaveProperty('embargo_until');
});

test('editing people keeps "others", and the parts that the form does not show', async () => {
  const list = [{ first: 'Ada', last: 'Byrne', staff_id: 7 }];
  const { visitor, form, stored } = await editing({ ...TIDES, author: 'Ada Byrne and others', author_list: list });
  await visitor.submit(form, 'Save changes', {
    'field.author.given': ['Ada', 'Piet J'],
    'field.author.last': ['Byrne', 'van Dijk'],
    'field.author.affiliation': ['Galway', ''],
  });
  expect(await stored()).toMatchObject({
    author: 'Ada Byrne and Piet J van Dijk and others',
    author_list: [
      { last: 'Byrne', staff_id: 7, affiliation: 'Galway' },
      { first: 'Piet', middle: 'J', last: 'van Dijk' },
    ],
  });
});

test('funders, review, state and a ROR id are edited, and an untouched funder keeps its own parts', async () => {
  const { visitor, form, stored } = await editing({ ...TIDES, funding_list: [{ funder: 'Sea Trust', amount: 9 }] });
  await visitor.submit(form, 'Save changes', {
    'field.funding_list.funder': ['Sea Trust', 'Tide Fund'],
    'field.funding_list.grant': ['', 'G-7'],
    'field.author.ror': ['https://ror.org/052gg0110'],
    'field.peer_reviewed': 'no',
    'field.pubstate': 'inpress',
  });
  expect((await visitor.open(`${form.url.pathname}/history`)).text).toContain('052gg0110');
  expect(await stored()).toMatchObject({
    funding_list: [
      { funder: 'Sea Trust', amount: 9 },
      { funder: 'Tide Fund', grant: 'G-7' },
    ],
    author_list: [{ last: 'Byrne', ror: 'https://ror.org/052gg0110' }],
    peer_reviewed: false,
    pubstate: 'inpress',
  });
});

test('a conflict is settled field by field, and an earlier version can be restored', async () => {
  const { ada, id, visitor, patch, stored } = await editing();
  await patch('title', 'Tides, curated');
  await patch('journal', 'Curated Seas');
  await ada.deposit([{ ...TIDES, title: 'Tides, revised', journal: 'Revised Seas' }]);
  const settled = await visitor.submit(await visitor.open(`/items/${id}`), 'Conflict: Title', { keep: 'client' });
  await visitor.submit(settled, 'Conflict: Journal', { keep: 'repository' });
  expect(await stored()).toMatchObject({ title: 'Tides, revised', journal: 'Curated Seas', repo_statusmsg: '' });

  const history = await visitor.open(`/items/${id}/history`);
  expect(history.html).toContain('<del>curated</del><ins>revised</ins>');
  await patch('pages', '5');
  expect((await visitor.submit(history, 'Restore version 1', { version: '1' })).status).toBe(409);
  await visitor.submit(await visitor.open(`/items/${id}/history`), 'Restore version 1', { version: '1' });
  expect(await stored()).toMatchObject({ title: 'Tides', journal: 'RemoteStore Seas' });
});

test('an upload replaces only a file that the page showed', async () => {
  const { id, visitor, form, stored } = await editing();
  await offprint.admin.raw(`/api/items/${id}/files/paper.pdf`, { method: 'PUT', body: 'theirs' });
  const refused = await visitor.submit(form, 'Upload', { file: new File(['mine'], 'paper.pdf') });
  expect(refused.text).toContain('already has a file named paper.pdf');
  const replaced = await visitor.submit(refused, 'Upload', { file: new File(['mine'], 'paper.pdf') });
  expect((await visitor.open(`/api/items/${id}/files/paper.pdf`)).html).toBe('mine');
  await visitor.submit(replaced, 'Remove paper.pdf');
  expect(await stored()).not.toHaveProperty('repo_files.0');
});

test('an import saves nothing until it is confirmed, and sending a form twice doubles nothing', async () => {
  const { ada, visitor } = await editing();
  const list = '@article{tides, title = {Tides and storms}}\n@book{new, title = {Marshes}}\n@book{bad, title = {Open';
  const preview = await visitor.submit(await visitor.open('/list/import'), 'Preview the file', {
    list: new File([list], 'a.bib'),
  });
  expect(preview.text).toMatch(/New1 Changed1 Unchanged0 Refused1/);
  expect(preview.html).toContain('Tides<ins> and storms</ins>');
  expect(await ada.fetchList()).toMatchObject([{ title: 'Tides' }]);

  const blank = await visitor.open('/list/new');
  for (const _time of ['first', 'second']) {
    await visitor.submit(preview, 'Confirm the import');
    await visitor.submit(blank, 'Add the item', { 'field.title': 'Typed in' });
  }
  expect((await ada.fetchList()).map(({ title }) => title)).toEqual(['Tides and storms', 'Marshes', 'Typed in']);
  expect((await visitor.open('/list/export?format=ris')).html).toContain('TI  - Marshes');
});

test('a preview shows entries of the wrong shape as refused', async () => {
  const { visitor } = await editing();
  const odd = [{ author: { a: 1 } }, { author_list: 'Byrne' }, { editor_list: [null, 3] }, { type: [], year: {} }, 7];
  const list = JSON.stringify([{ title: 'Sound' }, ...odd]);
  const preview = await visitor.submit(await visitor.open('/list/import'), 'Preview the text', { list });
  expect(preview.text).toMatch(/New1 Changed0 Unchanged0 Refused5/);
});

test('a moderator accepts only what was in view', async () => {
  const [first, second] = [
    await editing(TIDES, { collection: 'reviewed' }),
    await editing(TIDES, { collection: 'reviewed' }),
  ];
  const moderator = await signedIn(offprint.url, await offprint.account('moderator'));
  const queue = await moderator.open('/review');
  const item = [...queue.html.matchAll(/form="bulk" name="item" value="([^"]+)"/g)].map(([, choice]) => choice!);
  expect((await moderator.submit(queue, 'id="bulk"', { item, decision: 'reject' })).text).toContain('Give a reason');

  await second.visitor.submit(second.form, 'Save changes', { 'field.title': 'Slipped in' });
  const decided = await moderator.submit(queue, 'id="bulk"', { item, decision: 'accept' });
  expect(decided.text).toContain(`Accepted 1 item. Item ${second.id} changed while you were looking at it`);
  expect([(await first.stored()).repo_status, (await second.stored()).repo_status]).toEqual(['accepted', 'pending']);

  const proposed = await first.visitor.submit(first.form, 'Save changes', { 'field.title': 'Tides again' });
  expect(proposed.text).toContain('These changes await review');
  expect((await moderator.open('/review')).html).toContain('Tides<ins> again</ins>');
});

test("nobody else's list or item opens", async () => {
  const { ada, id } = await editing();
  const other = await signedIn(offprint.url, await offprint.account());
  const lists = ['/list', '/list/export', '/list/share', '/account/data', '/account/erase'];
  for (const path of [`/items/${id}`, `/items/${id}/history`, ...lists.map((list) => `${list}?userid=${ada.name}`)])
    expect([path, (await other.open(path)).status]).toEqual([path, 403]);
});
