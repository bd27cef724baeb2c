import { z } from 'zod';
import { MINUTE } from '../../infra/backoff.ts';
import { locate, type Location } from '../../platforms/locate.ts';
import { type Caller, requireAdmin } from '../../repository/accounts/caller.ts';
import type { Context } from '../../repository/context.ts';
import { invalid } from '../../repository/refusal.ts';
import { asFault } from '../../sword-client/deposit-fault.ts';
import type { RemoteCollection } from '../../sword-client/service-document.ts';
import type { TargetClient } from '../target-client/target-client.ts';
import { clientAt } from './client-of.ts';
import { openCredentials } from './credentials.ts';
import { targetNamed } from './load-targets.ts';
import { newTargetSchema, targetChangeSchema } from './target.ts';
import { adviceOn, recommendedFor, testDeposit, type TestedSettings } from './test-deposit.ts';

const TIMEOUT_SECONDS = 30;
const SEARCH_MS = MINUTE;

export const candidateSchema = newTargetSchema.partial({ name: true });
export type TargetCandidate = z.output<typeof candidateSchema>;

export const targetCheckSchema = z.object({
  ok: z.boolean().describe('The server took the credentials, and nothing is known that would stop a deposit.'),
  message: z.string().describe('What is wrong, if anything.'),
  problems: z.array(z.string()).describe('The same, one by one.'),
  advice: z.array(z.string()).describe('What would make the target work better.'),
  recommended: targetChangeSchema
    .pick({ after_publication: true, embargo: true })
    .describe('Settings for its platform.'),
  platform: z.string().nullable().describe('As given, or as found.'),
  url: z.string().describe('As given, or as found.'),
  title: z.string(),
  version: z.string(),
  collection: z.string().nullable().describe('The address of the collection that deposits go to.'),
  collections: z.array(
    z.object({
      url: z.string(),
      title: z.string(),
      accepts: z.array(z.string()),
      packagings: z.array(z.string()),
      mediation: z.boolean(),
      policy: z.string(),
      max_upload_bytes: z.number().nullable(),
      categories: z.array(z.string()),
    }),
  ),
});
export type TargetCheck = z.output<typeof targetCheckSchema>;

const NO_ANSWER = { ok: false, advice: [], recommended: {}, title: '', version: '', collection: null, collections: [] };

/** Tests all that a deposit needs, and deposits nothing. An admin asked, so it tries a stopped target's password too. */
export async function checkTarget(
  { db, outbound, secrets }: Context,
  caller: Caller,
  name: string,
): Promise<TargetCheck> {
  requireAdmin(caller);
  const target = await targetNamed(db, name);
  const timeout_seconds = Math.min(target.timeout_seconds, TIMEOUT_SECONDS);
  return check(target, () => clientAt(outbound, { ...target, timeout_seconds }, openCredentials(secrets, target)));
}

/** Like `checkTarget`, for a target that has not been saved yet. Without a `platform`, it finds the target first. */
export async function checkCandidate(
  context: Context,
  caller: Caller,
  candidate: TargetCandidate,
): Promise<TargetCheck> {
  requireAdmin(caller);
  const { url, collection = null, options = {}, username = '', password = '' } = candidate;
  let location: Location;
  try {
    location = candidate.platform ? { platform: candidate.platform, url } : await locationOf(context, candidate);
  } catch (error) {
    return unanswered({ platform: null, url }, error);
  }
  const address = { ...location, collection, options, timeout_seconds: TIMEOUT_SECONDS };
  return check({ ...candidate, ...address }, () => clientAt(context.outbound, address, { username, password }));
}

/** Finds the platform and its address from any page of the repository. A given `platform` is the only one sought. */
export function findTarget(context: Context, caller: Caller, candidate: TargetCandidate): Promise<Location> {
  requireAdmin(caller);
  return locationOf(context, candidate).catch((error: unknown) => {
    throw invalid(asFault(error).message);
  });
}

async function locationOf({ outbound }: Context, candidate: TargetCandidate): Promise<Location> {
  const { url, platform, username = '', password = '' } = candidate;
  const credentials = { username, password };
  const search = { url, platform, ...credentials, totalMs: SEARCH_MS };
  const location = await locate(search, outbound);
  if (platform || location.platform !== 'em-loader') return location;
  // Lists carry whole records, but need an account that acts for every owner. Any other account can use SWORD.
  const address = { ...location, collection: null, options: candidate.options, timeout_seconds: TIMEOUT_SECONDS };
  if ((await check(address, () => clientAt(outbound, address, credentials))).ok) return location;
  return locate({ ...search, platform: 'sword2' }, outbound).catch(() => location);
}

async function check(settings: TestedSettings & { url: string }, connect: () => TargetClient): Promise<TargetCheck> {
  const { platform, url } = settings;
  try {
    const client = connect();
    const { service, collection, problem = '' } = await client.discover();
    const { problems, advice } = collection ? await testDeposit(client, settings) : { problems: [problem], advice: [] };
    return {
      ok: problems.length === 0,
      message: problems.join(' '),
      problems,
      advice: [...advice, ...adviceOn(settings)],
      recommended: recommendedFor(platform),
      platform,
      url,
      title: service.title,
      version: service.version,
      collection: collection?.url ?? null,
      collections: service.collections.map(describeCollection),
    };
  } catch (error) {
    return unanswered({ platform, url }, error);
  }
}

function unanswered(address: Pick<TargetCheck, 'platform' | 'url'>, error: unknown): TargetCheck {
  const { message } = asFault(error);
  return { ...NO_ANSWER, ...address, message, problems: [message] };
}

function describeCollection(found: RemoteCollection): TargetCheck['collections'][number] {
  return {
    url: found.url,
    title: found.title,
    accepts: [...found.accepts],
    packagings: [...found.packagings],
    mediation: found.mediation,
    policy: found.policy,
    max_upload_bytes: found.maxUploadBytes ?? null,
    categories: [...(found.categories ?? [])],
  };
}
