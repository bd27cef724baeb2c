import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { query } from '../support/database.ts';
import { eventually } from '../support/eventually.ts';
import { startMailServer } from '../support/mail-server.ts';
import { startTestOffprint, type TestOffprint } from '../support/offprint.ts';
import { unzipped } from '../support/unzipped.ts';
import { signedIn } from '../web/visitor.ts';
import { paper, reportOf } from './papers.ts';

const { url, refusals, mailsTo, close } = await startMailServer();
let offprint: TestOffprint;
let report: ReturnType<typeof reportOf>;
beforeAll(async () => {
  offprint = await startTestOffprint({ env: { OFFPRINT_SMTP_URL: url, OFFPRINT_MAIL_DELAY_SECONDS: '3600' } });
  report = reportOf(offprint);
});
afterAll(() => offprint.stop().then(close));

const PATH = '/api/open-access/reminders';
const send = (filter: object) => offprint.admin.ok('POST', PATH, filter);
const database = (text: string, values?: unknown[]) => query(offprint.environment['DATABASE_URL']!, text, values);
const allSent = () =>
  eventually(async () => expect(await database('select from mail_notices where is_separate')).toEqual([]));
const linksIn = (body: string) => [...body.matchAll(/\/items\/(\d+)/g)].map(([, id]) => Number(id));

it('each person gets the mail that was previewed, once, however often it is sent', async () => {
  const { add, upload } = report;
  const ada = await offprint.account('researcher', { name: 'ada' });
  await ada.ok('PATCH', '/api/accounts/ada', { email: 'byrne@example.org' });
  const [shared, opened] = [paper({ year: '2011' }), paper({ year: '2011' })];
  const adas = [
    await add('ada', shared),
    await add('ada', paper({ year: '2010', title: 'Tides\r\nBcc: x@example.org' })),
  ];
  await add('ada', { ...shared, refid: 'again' });
  await add('ada', opened);
  await add('ada', paper({ year: '2011', visibility: 'private' }));
  await add('ada', paper({ year: '2012' }));
  const piets = await add('piet@example.org', shared);
  await upload(await add('piet@example.org', opened));
  await add('rin', paper({ year: '2011' }));
  await report.caughtUp();

  const filter = { from_year: 2010, to_year: 2011 };
  expect((await report.reminders(filter)).people).toEqual([
    { userid: 'ada', address: 'byrne@example.org', papers: 2, last_reminded_at: null, state: 'due' },
    { userid: 'piet@example.org', address: 'piet@example.org', papers: 1, last_reminded_at: null, state: 'due' },
    { userid: 'rin', address: null, papers: 1, last_reminded_at: null, state: 'no_address' },
  ]);
  const preview = await offprint.admin.ok('GET', `${PATH}/ada?from_year=2010&to_year=2011`);
  expect(await database('select from mail_notices')).toEqual([]);

  const replies = await Promise.all([send(filter), send(filter), send(filter)]);
  expect(replies.map(({ queued }) => queued).toSorted((a, b) => a - b)).toEqual([0, 0, 2]);
  await allSent();
  expect(await send(filter)).toEqual({ queued: 0, reminded_recently: 2, no_address: 1 });
  const [mail, ...repeats] = mailsTo('byrne@example.org');
  expect([mail.to, repeats]).toEqual([['byrne@example.org'], []]);
  expect(mail.headers).toContain('Subject: [Offprint] 2 of your papers have no full text');
  expect(mail.body.split(/\s+/).filter(Boolean)).toEqual(preview.body.split(/\s+/));
  expect(linksIn(mail.body)).toEqual(adas);
  expect(mailsTo('piet@example.org').map(({ body }) => linksIn(body))).toEqual([[piets]]);
  expect((await (await signedIn(offprint.url, ada)).open(`/items/${adas[0]}`)).html).toContain('type="file"');
  expect((await report.reminders(filter)).people[0]).toMatchObject({
    state: 'reminded_recently',
    last_reminded_at: expect.any(String),
  });

  await database(`update open_access_reminders set at = at - interval '7 days'`);
  expect(await send({ owner: 'ada' })).toEqual({ queued: 1, reminded_recently: 0, no_address: 0 });
  await allSent();
  expect([mailsTo('byrne@example.org').length, mailsTo('piet@example.org').length]).toEqual([2, 1]);
});

it('a reminder is a mail of its own, and is tried again when the server is busy', async () => {
  const owner = 'busy@example.org';
  await offprint.admin.ok('POST', '/api/collections', { name: 'reviewed', policy: 'moderated' });
  await offprint.admin.ok(
    'POST',
    `/api/items/${await report.add(owner, paper(), { collection: 'reviewed' })}/accept`,
    {},
  );
  const notices = () => database('select from mail_notices where recipient = $1', [owner]);
  await eventually(async () => expect(await notices()).toHaveLength(1));
  await report.caughtUp();
  refusals.set(owner, [451]);
  await send({ owner });
  await allSent();
  expect(mailsTo(owner)).toMatchObject([{ headers: expect.stringContaining('1 of your papers has no full text') }]);
  expect(await notices()).toHaveLength(1);
});

it('a harvested list is in the report, and gets no reminder', async ({ onTestFinished }) => {
  const list = createServer((_request, response) => response.end(JSON.stringify([paper()])));
  await once(list.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void list.close());
  const [userid, address] = ['lab@example.org', `http://127.0.0.1:${(list.address() as AddressInfo).port}/list.json`];
  await offprint.admin.ok('POST', '/api/sources', { name: 'lab', kind: 'bibliography', url: address, userid });
  await report.shows(userid, [{ status: 'no_full_text' }]);
  expect(await send({ owner: userid })).toEqual({ queued: 0, reminded_recently: 0, no_address: 0 });
});

it('nothing is sent for a misplaced filter, or from an incomplete report', async () => {
  await report.add('chidi@example.org');
  await report.caughtUp();
  expect((await offprint.admin.send('POST', PATH, { userid: 'ada' })).status).toBe(400);
  expect((await offprint.admin.send('POST', `${PATH}?owner=ada`)).status).toBe(400);
  // The workers wait for this lock, so the backfill cannot finish before the request.
  await offprint.context.db.transaction().execute(async (trx) => {
    await trx.deleteFrom('open_access_works').execute();
    await database('insert into open_access_backfill (after_id, done, items) values (0, 0, 10)');
    expect((await offprint.admin.send('POST', PATH, {})).body).toMatchObject({ code: 'report_incomplete' });
  });
  await eventually(async () =>
    expect(await report.reminders({ owner: 'chidi@example.org' })).toMatchObject({
      incomplete: null,
      people: [{ state: 'due' }],
    }),
  );
});

it("erasure takes the works, the reminder's date and a mail that is still waiting", async () => {
  const zelda = await offprint.account('researcher', { name: 'zelda@example.org' });
  const shared = paper();
  await report.add(zelda.name, { ...shared, funding_list: [{ funder: 'Xyzzy Trust' }] });
  await report.add(zelda.name, paper({ title: 'Xyzzy' }));
  const item_id = await report.add('li', shared);
  await report.shows('li', [{ funders: ['Xyzzy Trust'] }]);
  refusals.set(zelda.name, Array(50).fill(451));
  expect(await send({ owner: zelda.name })).toMatchObject({ queued: 1 });

  const visitor = await signedIn(offprint.url, zelda);
  const download = await unzipped((await visitor.open('/account/data')).bytes);
  expect(JSON.parse(download['personal-data.json']).open_access_reminders).toEqual([
    { userid: zelda.name, at: expect.any(String) },
  ]);
  await visitor.submit(await visitor.open('/account/erase'), 'Erase for good', { confirmation: zelda.name });
  await report.shows('li', [{ item_id, owners: ['li'], funders: [] }]);
  await report.shows(zelda.name, []);
  for (const table of ['open_access_works', 'open_access_reminders', 'mail_notices']) {
    const traces = `select from ${table} as row where row::text ~* 'zelda|xyzzy'`;
    await eventually(async () => expect(await database(traces)).toEqual([]));
  }
});
