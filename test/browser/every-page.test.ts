import { afterAll, beforeAll, expect, test } from 'vitest';
import { PAGES } from '../../src/web/page-table.ts';
import { startTestOffprint, type TestOffprint } from '../support/offprint.ts';
import { expectSound, flawsOf, MARKUP, sharedBrowser } from './browser.ts';
import { furnish } from './furnish.ts';

const DOWNLOADS = /\.(csv|xml|txt)$|\/export$|\/data$|^\/start$/;
const newTab = sharedBrowser();
let offprint: TestOffprint;
let scene: Awaited<ReturnType<typeof furnish>>;

beforeAll(async () => {
  offprint = await startTestOffprint();
  scene = await furnish(offprint, process.env['SCREENSHOTS'] ? '' : MARKUP);
});
afterAll(async () => {
  await offprint.stop();
  await scene.close();
});

/** What fills a page's parameters, or shows it in more than one state. A new page with parameters must be added. */
const EXAMPLES: Record<string, () => string[]> = {
  '/search': () => ['/search?q=tidal', '/search?q=nothing+at+all', `/search?year=${encodeURIComponent(MARKUP)}`],
  '/records/:id': () => [scene.landing, scene.tombstone, '/records/999'],
  '/researchers/:handle': () => [scene.publicList],
  '/researchers/:handle/embed': () => [`${scene.publicList}/embed`],
  '/items/:id': () => [scene.item, scene.itemInConflict, scene.withdrawnItem].map((id) => `/items/${id}`),
  '/items/:id/history': () => [`/items/${scene.itemInConflict}/history`],
  '/duplicates/compare': () => [`/duplicates/compare?item=${scene.item}&other=${scene.preprint}`],
  '/reports/open-access/reminders': () =>
    ['', `?owner=${scene.ada.name}`].map((query) => `/reports/open-access/reminders${query}`),
  '/admin/targets/:name/criteria': () => ['/admin/targets/hal/criteria', '/admin/targets/university/criteria'],
  '/admin/deliveries/:id': () =>
    [scene.deliveryInDoubt, scene.deliveryTurnedDown].map((id) => `/admin/deliveries/${id}`),
  '/admin/targets/:name': () => ['/admin/targets/university', '/admin/targets/hal'],
  '/admin/webhooks/:name': () => [`/admin/webhooks/${scene.webhook.id}`],
  '/admin/sources/:name': () => ['/admin/sources/old-repository'],
  '/admin/collections/:name': () => ['/admin/collections/theses'],
  '/admin/accounts/:name': () => [`/admin/accounts/${scene.ada.name}`],
  '/admin/sword/:name': () => ['/admin/sword/university'],
};

const shown = PAGES.filter(({ method, path }) => method === 'get' && !DOWNLOADS.test(path));

test.each(shown)('$path is accessible, fits a phone, and shows markup as text', async ({ path, audience }) => {
  const account = { anyone: undefined, account: scene.ada, staff: scene.moderator, admin: offprint.admin }[audience];
  const page = await newTab(offprint.url, account);
  for (const [index, address] of (EXAMPLES[path]?.() ?? [path]).entries()) {
    expect(address).not.toMatch(/\/:/);
    const response = await page.goto(address);
    if (index === 0) expect([address, response?.status()]).toEqual([address, 200]);
    await expectSound(page, `${path.slice(1).replace(/\W+/g, '-') || 'home'}-${index + 1}`);
  }
});

test('the check itself notices markup, an unlabelled control and a page that is too wide', async () => {
  const page = await newTab(offprint.url);
  await page.setContent('<input size="999"><p><b data-planted></b></p>');
  expect((await flawsOf(page)).join()).toMatch(/label: <input.*pixels wide.*markup in P/);
});
