import { expect, onTestFinished, test } from 'vitest';
import { sceneAt } from '../delivery/scene.ts';
import { daysFromToday, paper, reportOf } from '../open-access/papers.ts';
import { eventually } from '../support/eventually.ts';
import { startMailServer } from '../support/mail-server.ts';
import { startTestOffprint } from '../support/offprint.ts';
import { download, expectSound, MARKUP, press, sees, sharedBrowser } from './browser.ts';

const newTab = sharedBrowser();

test('an admin finds what is not open, downloads it, and reminds its owner', async () => {
  const smtp = await startMailServer();
  const offprint = await startTestOffprint({ env: { OFFPRINT_SMTP_URL: smtp.url } });
  onTestFinished(async () => {
    await offprint.stop();
    await smtp.close();
  });
  const { add, upload, caughtUp } = reportOf(offprint);
  const target = await sceneAt(offprint, onTestFinished);
  const years = Array.from({ length: 60 }, (_, index) => paper({ year: String(2024 - (index % 15)) }));
  await offprint.admin.deposit(years, { userid: 'rin' });
  await add('ada@example.org', paper({ title: MARKUP, funding_list: [{ funder: `Tides Trust ${MARKUP}` }] }));
  await upload(await add('ada@example.org', paper({ date_accepted: daysFromToday(-30) })));
  await upload(await add('ada@example.org', paper({ embargo_until: '2090-01-01' })));
  await target.reaches(await target.depositWithFile(900), 'submitted');
  await caughtUp();

  const page = await newTab(offprint.url, offprint.admin);
  await page.goto('/reports/open-access');
  await sees(page, `In review at ${target.name}.`);
  await sees(page, 'Under embargo until 2090-01-01');
  await sees(page, '1 of 1 within 90 days');
  await sees(page.getByRole('row', { name: 'Up to 2014' }), '0% of 20');
  await expectSound(page, 'open-access');
  await press(page, 'Next page');
  expect(await page.locator('.works tbody tr').count()).toBe(14);

  await page.getByLabel('Funder or grant').fill('tides trust');
  await press(page, 'Show');
  expect(await page.locator('.works tbody tr').count()).toBe(1);
  expect((await download(page, 'Download as CSV')).toString().trim().split('\r\n')).toHaveLength(2);

  await press(page, 'Remind researchers');
  await press(page, 'Clear');
  await sees(page.getByRole('row', { name: /^rin/ }), 'No address');
  await expectSound(page, 'reminders');
  await press(page, 'Preview for ada@example.org');
  await sees(page, '1 of your papers has no full text');
  await expectSound(page, 'reminder');
  await press(page, 'Send 1 reminder');
  await sees(page.getByRole('row', { name: /^ada/ }), 'Reminded recently');
  await eventually(() => expect(smtp.mailsTo('ada@example.org')).toHaveLength(1));
});
