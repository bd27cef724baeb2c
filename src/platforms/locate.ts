import type { Outbound } from '../infra/outbound/outbound.ts';
import { asFault, DepositFault } from '../sword-client/deposit-fault.ts';
import { majorVersion, readAnyService, serviceLinksIn } from '../sword-client/discover.ts';
import { withNested } from '../sword-client/service-document.ts';
import { createWire, type Wire } from '../sword-client/wire.ts';
import { credentialsFor } from './credentials.ts';
import { needsAmong } from './needs.ts';
import { PLATFORM_NAMES, type PlatformName, platformNamed } from './platforms.ts';
import { recognisePlatform } from './recognise.ts';

export interface Search {
  /** Any page of the repository, or the very address that its platform needs. */
  readonly url: string;
  readonly platform?: PlatformName;
  readonly username: string;
  readonly password: string;
  /** How long the whole search may take. */
  readonly totalMs: number;
}

export interface Location {
  readonly platform: PlatformName;
  readonly url: string;
}

/** Without a `platform`, the address is read as a service document of any SWORD version. */
type Guess = Pick<Search, 'url' | 'platform'>;

/** Where SWORD servers keep their service documents, later versions first. */
const SERVICE_PATHS = [
  'server/swordv2/servicedocument',
  'swordv2/servicedocument',
  'sword2/servicedocument',
  'dvn/api/data-deposit/v1.1/swordv2/service-document',
  'gateway/plugin/swordServer/servicedocument',
  'sword3/service-document',
  'sword/service-document',
  'sword-app/servicedocument',
  'server/sword/servicedocument',
  'sword/servicedocument',
  'IntraLibrary-Deposit/service',
];
/** What a wrong guess gets. Any other status may be why the right one failed. */
const MEANS_NOT_HERE = [undefined, 200, 400, 404, 405];
const DEEPEST_HOME = 3;
const MOST_LINKS = 4;

/**
 * Finds where a repository takes deposits. It asks only the origin of the given address, and never repeats
 * credentials that were refused. Throws a `DepositFault` that says why it found nothing.
 */
export async function locate(search: Search, outbound: Outbound): Promise<Location> {
  const signal = AbortSignal.timeout(search.totalMs);
  const anonymous = createWire({ outbound, signal, credentials: undefined, secrets: [] });
  const page = await readPage(search.url, anonymous);
  const url = isUpgrade(search.url, page.url) ? page.url : search.url;
  const isOwn = (address: string): boolean => new URL(address).origin === new URL(url).origin;
  const refusals = new Map<string, DepositFault>();
  let trouble: DepositFault | undefined;

  for (const guess of guessesFor({ ...search, url }, page.links.filter(isOwn).slice(0, MOST_LINKS))) {
    const guessed = guess.platform && platformNamed(guess.platform);
    const credentials = credentialsFor(guessed, url, search);
    if (refusals.has(credentials.authorization)) continue;
    let asked = guess.url;
    const secrets = [search.password || search.username];
    const wire = createWire({
      outbound: guessed?.signedIn?.(outbound, { ...search, url: guess.url }) ?? outbound,
      signal,
      credentials,
      secrets,
      log: (exchange) => (asked = exchange.url),
    });
    try {
      const platform = await platformAt(guess, search, wire);
      if (platform) return { platform, url: guess.url };
    } catch (error) {
      const fault = asFault(error);
      if (await refusesCredentials(fault, asked, anonymous)) refusals.set(credentials.authorization, fault);
      if (signal.aborted || !MEANS_NOT_HERE.includes(fault.details.status)) trouble ??= fault;
      if (signal.aborted) break;
    }
  }
  const refusal = [...refusals.values()].at(-1);
  if (refusal) throw new DepositFault('target', `The credentials were refused. ${refusal.message}`, refusal.details);
  const elsewhere = [...page.links, page.url].find((address) => !isOwn(address));
  const next = elsewhere
    ? `The page leads to ${elsewhere}. Give that address, if the credentials are meant for it.`
    : 'Ask its operator for the address of its SWORD service document or its API, which may be on another host.';
  throw new DepositFault(
    'target',
    needsAmong(`Offprint found nowhere to deposit at ${new URL(url).host}.`, trouble?.message, next).join(' '),
  );
}

/** Any reply will do, since the address may be one that needs credentials. */
async function readPage(url: string, wire: Wire): Promise<{ url: string; links: string[] }> {
  try {
    return await wire.read(url, 'text/html, */*', (reply) => ({ url: reply.url, links: serviceLinksIn(reply) }));
  } catch (error) {
    if (asFault(error).details.status === undefined) throw error;
    return { url, links: [] };
  }
}

function isUpgrade(from: string, to: string): boolean {
  return new URL(to).origin === `https://${new URL(from).host}` && from.startsWith('http:');
}

/** The given address comes first. A platform's own API comes before SWORD, because it carries more of a record. */
function guessesFor({ url, platform }: Search, links: readonly string[]): Guess[] {
  const under = (path: string): string[] => homesOf(url).map((home) => new URL(path, home).href);
  const own = (platform ? [platform] : PLATFORM_NAMES).flatMap((name) =>
    (platformNamed(name).usualPaths ?? []).flatMap(under).map((address) => ({ url: address, platform: name })),
  );
  const hasOwnApi = platform !== undefined && own.length > 0;
  const sword = hasOwnApi ? [] : [...links, ...SERVICE_PATHS.flatMap(under)].map((address) => ({ url: address }));
  const guesses: Guess[] = [{ url, platform }, ...own, ...sword];
  return [...new Map(guesses.map((guess) => [`${guess.platform} ${guess.url}`, guess])).values()];
}

/** The repository's home may be the page itself or any folder above it. The nearest comes first. */
function homesOf(address: string): string[] {
  const { origin, pathname } = new URL(address);
  const folders = pathname.split('/').filter(Boolean).slice(0, DEEPEST_HOME);
  return [...folders.keys(), folders.length]
    .map((depth) => `${[origin, ...folders.slice(0, depth)].join('/')}/`)
    .reverse();
}

async function platformAt(guess: Guess, search: Search, wire: Wire): Promise<PlatformName | undefined> {
  if (guess.platform) {
    await platformNamed(guess.platform).discover({ url: guess.url, username: search.username }, wire);
    return guess.platform;
  }
  const service = await withNested(await wire.read(guess.url, undefined, readAnyService), wire);
  if (!search.platform) return recognisePlatform(service);
  const wantsOtherVersion = /^sword\d$/.test(search.platform) && search.platform !== `sword${majorVersion(service)}`;
  return wantsOtherVersion ? undefined : search.platform;
}

/** Some servers answer 403 to a wrong password. Others answer it to anyone, for every path that they do not serve. */
async function refusesCredentials({ details }: DepositFault, url: string, anonymous: Wire): Promise<boolean> {
  if (details.status !== 403) return details.status === 401;
  const status = await anonymous
    .read(url, undefined, () => 200)
    .catch((error: unknown) => asFault(error).details.status);
  return status !== 403;
}
