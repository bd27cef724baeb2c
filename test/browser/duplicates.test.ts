import { expect, test } from 'vitest';
import { sharedCoauthors, WAITING } from '../duplicates/scene.ts';
import { expectSound, MARKUP, press, sees, sharedBrowser } from './browser.ts';

const newTab = sharedBrowser();
const { coauthors, offprint } = sharedCoauthors();

test('a researcher answers, undoes and merges from the keyboard', async ({ onTestFinished }) => {
  const { admin, ada, bob, article, preprint, other, put, reaches } = await coauthors(onTestFinished);
  const bobs = await put(bob, { ...preprint, author: 'Byrne, A. and Reyes, B.', year: '2020', note: MARKUP });
  const adas = await put(ada, { ...article, note: `${MARKUP} revised` });
  const [kept, draft] = [await put(ada, other), await put(ada, { ...preprint, title: other.title })];
  await reaches(adas, WAITING);

  const page = await newTab(offprint().url, ada);
  const key = (name: string) => Promise.all([page.waitForEvent('load'), page.keyboard.press(name)]);
  const focusIsOn = (text: string) => page.locator('.card:focus', { hasText: text }).waitFor();
  await page.getByRole('navigation', { name: 'Main' }).getByRole('link', { name: 'Duplicates' }).click();
  await sees(page, 'On the outlined pair');
  expect(await page.locator('.pair').first().locator('mark').allTextContents()).toEqual(
    expect.arrayContaining(['2020', '2021']),
  );
  await expectSound(page, 'duplicates');

  await focusIsOn(`Item ${bobs}`);
  await key('s');
  await sees(page, 'once the other owner or staff agree');
  await expectSound(page, 'duplicates-decided');
  await focusIsOn(`Item ${draft}`);
  await key('u');
  await focusIsOn(`Item ${bobs}`);
  await page.keyboard.press('j');
  await key('m');
  await focusIsOn('Merge them');
  await expectSound(page, 'duplicates-merge');
  await key('1');
  await sees(page, `Item ${draft} is merged into item ${kept}.`);
  await focusIsOn(`Item ${bobs}`);
  await key('d');
  await sees(page, 'No open questions');
  await reaches(adas, 'published');
  await press(page, 'Decided');
  await expectSound(page, 'duplicates-decisions');

  await put(bob, other);
  const staff = await newTab(offprint().url, admin);
  await staff.goto(`/admin/deliveries/${(await reaches(kept, 'published')).id}`);
  await press(staff, 'Exclude it');
  await expectSound(staff, 'delivery-items');
  await staff.goto('/admin/move-list');
  await expectSound(staff, 'move-list');
});
