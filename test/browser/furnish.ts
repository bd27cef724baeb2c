import { expect } from 'vitest';
import { eventually } from '../support/eventually.ts';
import type { TestOffprint } from '../support/offprint.ts';
import { startStandIn } from '../support/stand-ins/stand-in.ts';
import { indexed } from '../web/search-index.ts';

const TITLES = [
  'Tidal mixing in shallow estuaries under changing river inflow',
  'Sediment budgets of salt marshes on the Atlantic coast',
  'A low-cost sensor array for nearshore salinity',
  'Storm surges and the resilience of barrier islands',
  'Seasonal oxygen depletion in a stratified lagoon',
  'Modelling plankton blooms at shelf-sea fronts',
];
const ABSTRACT =
  'We combine three years of moored observations with a regional model to show how the spring–neap cycle controls ' +
  'stratification. Mixing is strongest on the flood, and weakens by half when river inflow exceeds its winter mean.';

/** An installation in the middle of its working life. `extra` is added to every text that comes from outside. */
export async function furnish(offprint: TestOffprint, extra = '') {
  const { admin } = offprint;
  const text = (words: string) => `${words} ${extra}`.trim();
  const remotes = await Promise.all([startStandIn('sword2'), startStandIn('hal'), startStandIn('sword1')]);
  const [university, hal, legacy] = remotes;
  const quick = { poll_seconds: 0.1, settle_seconds: 0.1 };
  legacy.inject('reset-after-storing');
  await admin.ok('POST', '/api/targets', { name: 'university', ...university.target, ...quick });
  await admin.ok('POST', '/api/targets', { name: 'hal', ...hal.target, route: { year_from: 2024 } });
  await admin.ok('POST', '/api/targets', {
    name: 'marine-archive',
    ...legacy.target,
    ...quick,
    route: { keyword: 'storms' },
  });
  await admin.ok('POST', '/api/collections', {
    name: 'theses',
    title: text('Theses'),
    policy: 'moderated',
    review_changes: true,
  });
  await admin.ok('POST', '/api/sources', { name: 'old-repository', url: `${offprint.url}/oai`, paused: true });
  const webhook = await admin.ok('POST', '/api/webhooks', { url: `${offprint.url}/hooks/library`, paused: true });

  const ada = await offprint.account('researcher', { name: 'ada@example.org' });
  const moderator = await offprint.account('moderator', { name: 'desk@example.org' });
  const list = TITLES.map((title, index) => ({
    refid: index,
    type: 'article',
    title: text(title),
    author_list: [
      {
        first: 'Ada',
        middle: 'M',
        last: 'Byrne',
        orcid: '0000-0002-1825-0097',
        affiliation: text('Example University'),
      },
      { first: 'Piet', last: text('van Dijk') },
    ],
    journal: text('Journal of Coastal Examples'),
    year: String(2024 - Math.floor(index / 2)),
    volume: String(12 + index),
    pages: '101--118',
    doi: `10.5555/coast.${index}`,
    keywords: index === 3 ? 'storms' : text('estuaries, tides'),
    abstract: text(ABSTRACT),
    license: 'CC-BY-4.0',
    funding_list: [{ funder: text('Sea Foundation'), grant: text('SF-12') }],
    ...(extra && { url: 'javascript:alert(1)', note: extra }),
  }));
  const statuses = await ada.deposit(list);
  const ids: number[] = statuses.map((status) => status.repo_submissionid);
  const attach = (id: number, name: string) =>
    ada.raw(`/api/items/${id}/files/${encodeURIComponent(name)}`, {
      method: 'PUT',
      body: Buffer.from(`%PDF-1.4 ${id}`.padEnd(480_000)),
    });
  expect((await attach(ids[0]!, `${text('tidal-mixing')}.pdf`)).ok).toBe(true);

  const deliveryOf = (item: number, target: string, state: string) =>
    eventually(async () => {
      const [delivery] = await admin.ok('GET', `/api/deliveries?item=${item}&target=${target}`);
      expect(delivery).toMatchObject({ state });
      return delivery;
    });
  university.decide((await deliveryOf(ids[0]!, 'university', 'submitted')).remote_id, 'published');
  await deliveryOf(ids[0]!, 'university', 'published');
  const turnedDown = await deliveryOf(ids[2]!, 'university', 'submitted');
  university.decide(turnedDown.remote_id, 'rejected', text('Please attach the accepted manuscript.'));
  await deliveryOf(ids[2]!, 'university', 'rejected');
  const inDoubt = await deliveryOf(ids[3]!, 'marine-archive', 'needs_attention');

  const curated = text('Sediment budgets of salt marshes on the Irish Atlantic coast');
  await admin.ok('PATCH', `/api/items/${ids[1]}`, [{ op: 'replace', path: '/title', value: curated }]);
  await ada.deposit([{ ...list[1], title: text('Sediment budgets of tidal marshes on the Atlantic coast') }]);
  await ada.ok('POST', `/api/items/${ids[5]}/withdraw`, { reason: text('Superseded.') });
  const thesis = { type: 'phdthesis', author: 'Rin Nakamura', school: 'Example University', year: '2025' };
  const theses = [text(TITLES[0]!), text('Wave climates of sheltered harbours')].map((title) => ({ ...thesis, title }));
  const [waiting] = await ada.deposit(theses, { collection: 'theses' });
  expect((await attach(waiting.repo_submissionid, `${text('thesis')}.pdf`)).ok).toBe(true);
  const [preprint, decided] = await ada.deposit(
    [list[0]!, list[4]!].map(({ title, author_list, year }, index) => ({
      refid: `preprint-${index}`,
      type: 'article',
      journal: 'bioRxiv',
      visibility: 'private',
      title,
      author_list,
      year,
    })),
  );
  await ada.ok('POST', '/api/duplicates', { items: [ids[4], decided.repo_submissionid], verdict: 'different' });
  await eventually(async () => expect(await ada.ok('GET', '/api/duplicates')).not.toEqual([]));
  await admin.ok('PUT', '/api/targets/hal/criteria', { affiliation: [text('Example University')] });
  await indexed(offprint);
  const landing: string = statuses[0].repo_accessionurl;

  return {
    ada,
    moderator,
    webhook,
    item: ids[0]!,
    preprint: preprint.repo_submissionid as number,
    itemInConflict: ids[1]!,
    withdrawnItem: ids[5]!,
    landing,
    tombstone: statuses[5].repo_accessionurl as string,
    publicList: /href="(\/researchers\/\w+)"/.exec(await offprint.anonymous.ok('GET', landing))![1]!,
    deliveryInDoubt: inDoubt.id as number,
    deliveryTurnedDown: turnedDown.id as number,
    close: () => Promise.all(remotes.map((remote) => remote.close())),
  };
}
