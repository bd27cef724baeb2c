import { z } from 'zod';
import { type Caller, requireAdmin } from '../../repository/accounts/caller.ts';
import type { Context } from '../../repository/context.ts';
import { asFault } from '../../sword-client/deposit-fault.ts';
import type { TargetClient } from '../target-client/target-client.ts';
import { clientAt, clientOf } from './client-of.ts';
import { targetNamed } from './load-targets.ts';
import { newTargetSchema } from './target.ts';

const TIMEOUT_SECONDS = 30;

export const candidateSchema = newTargetSchema.partial({ name: true });
export type TargetCandidate = z.output<typeof candidateSchema>;

export const targetCheckSchema = z.object({
  ok: z.boolean().describe('The server answered, took the credentials, and has a collection for deposits.'),
  message: z.string().describe('What is wrong, if anything.'),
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

/** Reads the service document, and deposits nothing. */
export async function checkTarget(context: Context, caller: Caller, name: string): Promise<TargetCheck> {
  requireAdmin(caller);
  const target = await targetNamed(context.db, name);
  const timeout_seconds = Math.min(target.timeout_seconds, TIMEOUT_SECONDS);
  return check(() => clientOf(context, { ...target, timeout_seconds }));
}

/** Like `checkTarget`, for a target that has not been saved yet. */
export function checkCandidate(
  { outbound }: Context,
  caller: Caller,
  candidate: TargetCandidate,
): Promise<TargetCheck> {
  requireAdmin(caller);
  const { platform, url, collection = null, options = {}, username = '', password = '' } = candidate;
  const address = { platform, url, collection, options, timeout_seconds: TIMEOUT_SECONDS };
  return check(() => clientAt(outbound, address, { username, password }));
}

async function check(connect: () => TargetClient): Promise<TargetCheck> {
  try {
    const { service, collection, problem = '' } = await connect().discover();
    return {
      ok: collection !== undefined,
      message: problem,
      title: service.title,
      version: service.version,
      collection: collection?.url ?? null,
      collections: service.collections.map((found) => ({
        url: found.url,
        title: found.title,
        accepts: [...found.accepts],
        packagings: [...found.packagings],
        mediation: found.mediation,
        policy: found.policy,
        max_upload_bytes: found.maxUploadBytes ?? null,
        categories: [...(found.categories ?? [])],
      })),
    };
  } catch (error) {
    return { ok: false, message: asFault(error).message, title: '', version: '', collection: null, collections: [] };
  }
}
