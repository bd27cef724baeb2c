import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { startTestOffprint, type TestOffprint } from '../support/offprint.ts';
import { article } from '../support/records.ts';
import { expectSound, press, sees, sharedBrowser, signIn } from './browser.ts';
import { startProvider } from './openid-provider.ts';
import { serving, startOtherSite } from './other-site.ts';

const verified = (email: string) => ({ email, email_verified: true });
const people = {
  ada: verified('Ada@example.edu'),
  desk: verified('desk@example.org'),
  namesake: verified('ada@example.edu'),
  stranger: verified('somebody@example.com'),
  unverified: { email: 'piet@example.edu', email_verified: false },
};
const newTab = sharedBrowser();
let offprint: TestOffprint;
let provider: Awaited<ReturnType<typeof startProvider>>;

beforeAll(async () => {
  provider = await startProvider(people);
  const env = { ...provider.settings, OFFPRINT_OIDC_LABEL: 'Example University', OFFPRINT_OIDC_ADMIT: '*@example.edu' };
  offprint = await startTestOffprint({ env, workers: false });
  await provider.register(offprint.url);
});
afterAll(() => Promise.all([offprint.stop(), provider.close()]));

async function throughProvider(subject: string, path = '/sign-in') {
  const page = await newTab(offprint.url);
  await page.goto(path);
  await press(page, 'Sign in with Example University');
  await page.getByLabel('Subject').fill(subject);
  await press(page, 'Continue');
  return page;
}

test('OpenID Connect admits a new researcher to the page that was wanted, and ties the account to its subject', async () => {
  const [{ repo_submissionurl }] = await offprint.admin.deposit([article(1)], { userid: 'ada@example.edu' });
  const page = await throughProvider('ada', repo_submissionurl);
  expect(page.url()).toBe(repo_submissionurl);
  await sees(page, 'Tidal mixing');

  await sees(await throughProvider('namesake'), 'belongs to another person');
  people.ada = verified('ada.byrne@example.edu');
  await sees((await throughProvider('ada')).locator('header'), 'ada@example.edu');
});

test('an account that an admin made keeps its role', async () => {
  await offprint.account('moderator', { name: 'desk@example.org' });
  await sees(await throughProvider('desk'), 'Nothing awaits review');
});

test.each([
  ['stranger', 'There is no account for somebody@example.com'],
  ['unverified', 'has not verified your e-mail address'],
  ['unknown', 'did not sign you in (access_denied)'],
])('the subject "%s" is turned away', async (subject, reason) => {
  const page = await throughProvider(subject);
  await sees(page.getByRole('alert'), reason);
  if (subject === 'stranger') await expectSound(page, 'openid-refused');
  await page.goto('/list');
  expect(new URL(page.url()).pathname).toBe('/sign-in');
});

test('what was typed outlasts a sign-in that has ended', async () => {
  const ada = await offprint.account();
  await ada.deposit([article(1)]);
  const page = await newTab(offprint.url, ada);
  await press(page, /Tidal mixing/);
  await page.getByLabel('Abstract').fill('An hour of work.');
  await page.context().clearCookies();
  await press(page, 'Save changes');
  await expectSound(page, 'send-again');
  await signIn(await page.context().newPage(), ada);
  await press(page, 'Send it again');
  await press(page, 'Send it again');
  expect(await ada.fetchList()).toMatchObject([{ abstract: 'An hour of work.' }]);
});

test("another site's form cannot use the Basic credentials that the browser has cached", async () => {
  const ada = await offprint.account();
  const form = `<main><form method="post" action="${offprint.url}/deposit-list">
    <input name="list" value='[{"title": "Not mine"}]'><button>Send</button></form></main>`;
  const other = await startOtherSite(serving(form));
  onTestFinished(other.close);
  const page = await newTab(offprint.url, undefined, {
    httpCredentials: { username: ada.name, password: ada.password },
  });
  expect((await page.goto('/fetch-list'))?.status()).toBe(200);
  await page.goto(other.url);
  await press(page, 'Send');
  await sees(page, 'Another site may not send this request.');
  expect(await ada.fetchList()).toEqual([]);
});

test('a script that found its way into a page would not run', async () => {
  const page = await (await newTab(offprint.url)).context().newPage();
  await page.goto('/');
  await expect(page.addScriptTag({ content: 'document.title = "ran"' })).rejects.toThrow('Content Security Policy');
  expect(await page.title()).toBe('Offprint');
});
