import { existsSync } from 'node:fs';
import axe from 'axe-core';
import { type Browser, type BrowserContextOptions, chromium, type Locator, type Page } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished, vi } from 'vitest';

/** If any page takes this for markup, it has an element that `expectSound` finds. It can be part of a file's name. */
export const MARKUP = `<img data-planted src=x onerror=alert(1)>"'&amp;`;
const WIDE = { width: 1280, height: 800 };
/** The narrowest screen that WCAG asks for. */
export const NARROW = { width: 320, height: 640 };

const WCAG_22_AA = ['wcag2a', 'wcag2aa', 'wcag21a', 'wcag21aa', 'wcag22aa'];
const ONLY_LOOPBACK = '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost';
const SCREENSHOTS = process.env['SCREENSHOTS'];
const PATIENCE_MS = 45_000;

export function launchChromium() {
  const executablePath = process.env['CHROMIUM'] ?? '/usr/bin/chromium';
  if (!existsSync(executablePath)) throw new Error(`No Chromium at ${executablePath}. Install it, or set CHROMIUM.`);
  return chromium.launch({ executablePath, args: [ONLY_LOOPBACK] });
}

/** One Chromium for a file. Each tab is a new visitor, and fails its test if a page misbehaves in it. */
export function sharedBrowser() {
  vi.setConfig({ testTimeout: 180_000 });
  let browser: Browser;
  beforeAll(async () => void (browser = await launchChromium()));
  afterAll(() => browser.close());

  return async function newTab(baseURL: string, account?: Account, options: BrowserContextOptions = {}) {
    const context = await browser.newContext({ baseURL, viewport: WIDE, ...options });
    context.setDefaultTimeout(PATIENCE_MS);
    const page = await context.newPage();
    const faults = watch(page, new URL(baseURL).origin);
    onTestFinished(async () => {
      await context.close();
      expect(faults).toEqual([]);
    });
    if (account) await signIn(page, account);
    return page;
  };
}

function watch(page: Page, origin: string) {
  const faults: string[] = [];
  const isOurs = () => page.url().startsWith(origin);
  page.on('pageerror', (error) => faults.push(`script error: ${error.message}`));
  page.on('dialog', (dialog) => {
    if (dialog.type() !== 'beforeunload') faults.push(`dialog: ${dialog.message()}`);
    void dialog.accept();
  });
  page.on('console', (message) => {
    if (isOurs() && /Content Security Policy/i.test(message.text())) faults.push(message.text());
  });
  page.on('request', (request) => {
    if (isOurs() && !request.isNavigationRequest() && !request.url().startsWith(origin))
      faults.push(`loaded from elsewhere: ${request.url()}`);
  });
  page.on('response', (response) => {
    const isPartMissing = response.status() >= 400 && response.url().includes('/static/');
    if (response.status() === 500 || isPartMissing) faults.push(`${response.status()} for ${response.url()}`);
  });
  return faults;
}

interface Account {
  readonly name: string;
  readonly password: string;
}

export async function signIn(page: Page, { name, password }: Account) {
  if (!page.url().includes('/sign-in')) await page.goto('/sign-in');
  await page.getByLabel('Account name').fill(name);
  await page.getByLabel('Password').fill(password);
  await press(page, 'Sign in');
}

/** Clicks the button or link with this name, and waits for the page that it leads to. */
export async function press(place: Page | Locator, name: string | RegExp) {
  const page = 'goto' in place ? place : place.page();
  const scope = 'goto' in place ? page.locator('main') : place;
  const named = { name, exact: true };
  const control = scope.getByRole('button', named).or(scope.getByRole('link', named));
  await Promise.all([page.waitForEvent('load'), control.first().click()]);
}

/** Waits until the text is in view. */
export function sees(place: Page | Locator, text: string | RegExp) {
  return place.getByText(text).filter({ visible: true }).first().waitFor();
}

export async function download(page: Page, name: string) {
  const [file] = await Promise.all([page.waitForEvent('download'), page.getByRole('link', { name }).first().click()]);
  return Buffer.concat(await (await file.createReadStream()).toArray());
}

/**
 * Narrow and dark, then wide and light: the page passes axe, needs no sideways scrolling, and has taken nobody's text
 * for markup. With SCREENSHOTS=folder, pictures of both are saved there under this name.
 */
export async function expectSound(page: Page, name: string) {
  // A page that thinks itself hidden does not refresh, which would replace elements while axe is measuring them.
  await page.evaluate(`void Object.defineProperty(document, 'hidden', { value: true, configurable: true })`);
  for (const [{ width, height }, colorScheme] of [
    [NARROW, 'dark'],
    [WIDE, 'light'],
  ] as const) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height });
    // Seen whole, since axe would count whatever happens to be under a sticky bar as too small to press.
    const showWhole = async () =>
      page.setViewportSize({ width, height: await page.evaluate<number>('document.body.scrollHeight') });
    if (SCREENSHOTS) await showWhole().then(() => page.screenshot({ path: `${SCREENSHOTS}/${width}/${name}.png` }));
    const closed = await page.evaluateHandle(`[...document.querySelectorAll('details:not([open], .route ~ .route)')]`);
    await closed.evaluate((all: any) => all.forEach((details) => (details.open = true)));
    await showWhole();
    expect.soft(await flawsOf(page), `${name} at ${width} pixels`).toEqual([]);
    await closed.evaluate((all: any) => all.forEach((details) => (details.open = false)));
  }
  await page.setViewportSize(WIDE);
  await page.evaluate('delete document.hidden');
}

export async function flawsOf(page: Page) {
  if (!(await page.evaluate('Boolean(window.axe)'))) await page.evaluate(axe.source);
  return page.evaluate<string[]>(`(async () => {
    const { violations } = await axe.run({ runOnly: ${JSON.stringify(WCAG_22_AA)}, resultTypes: ['violations'] });
    const { scrollWidth, clientWidth } = document.documentElement;
    return [
      ...violations.flatMap(({ id, nodes }) => nodes.slice(0, 3).map(({ html }) => id + ': ' + html.slice(0, 200))),
      ...(scrollWidth > clientWidth ? ['it is ' + scrollWidth + ' pixels wide'] : []),
      ...[...document.querySelectorAll('[data-planted]')].map(({ parentElement }) => 'markup in ' + parentElement.tagName),
    ];
  })()`);
}
