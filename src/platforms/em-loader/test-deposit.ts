import { z } from 'zod';
import { undefinedOn } from '../../sword-client/deposit-fault.ts';
import { jsonIn } from '../../sword-client/reply-xml.ts';
import { needsAmong } from '../needs.ts';
import type { Endpoint } from '../platform.ts';
import { isOffprint } from './list-api.ts';

const accountSchema = z.object({ role: z.string(), acts_for: z.array(z.string()) });

/** Only an Offprint can be asked about its collections and about the account. */
export async function testListDeposit(
  to: Endpoint<{ userid?: string }>,
): Promise<{ problems: string[]; advice: string[] }> {
  if (!isOffprint(to)) return { problems: [], advice: [] };
  const { wire, collection, username, options } = to;
  const read = (kind: string, name: string): Promise<unknown> =>
    wire
      .read(new URL(`api/${kind}/${encodeURIComponent(name)}`, collection.url).href, 'application/json', jsonIn)
      .catch(undefinedOn(400, 403, 404));

  const wanted = new URL(collection.url).searchParams.get('collection');
  const account = accountSchema.safeParse(await read('accounts', username)).data;
  const isLimited = account !== undefined && account.role !== 'admin' && !account.acts_for.includes('*');
  const others = account?.acts_for ?? [];
  const usesOwnList = options.userid?.toLowerCase() === username.toLowerCase();
  return {
    problems: needsAmong(
      wanted !== null && !(await read('collections', wanted)) && `That Offprint has no collection "${wanted}".`,
      isLimited &&
        others.length === 0 &&
        !usesOwnList &&
        `The account may write only its own list. Use a client account that acts for the owners, or set the option "userid" to ${username}.`,
    ),
    advice: needsAmong(
      isLimited &&
        others.length > 0 &&
        !options.userid &&
        `The account acts only for ${others.join(', ')}, so other owners' items will be refused.`,
    ),
  };
}
