import { actsFor, type Caller, useridFor } from '../../repository/accounts/caller.ts';
import { type Collection, mayDepositInto } from '../../repository/collections/collection.ts';
import { allCollections } from '../../repository/collections/collections.ts';
import type { Context } from '../../repository/context.ts';
import { forbidden, notFound, Refusal } from '../../repository/refusal.ts';

/** Who deposits, and whose the item will be. */
export interface Depositor {
  readonly caller: Caller;
  readonly userid: string;
}

export function depositorOf(caller: Caller, onBehalfOf: string | undefined): Depositor {
  const userid = useridFor(caller, onBehalfOf);
  if (actsFor(caller, userid)) return { caller, userid };
  throw new Refusal('forbidden', 'unknown_owner', `The account ${caller.name} does not act for ${userid}.`);
}

export function mayMediate({ role, actsFor: patterns }: Caller): boolean {
  return role === 'admin' || (role === 'client' && patterns.length > 0);
}

/** The default one first, since simple clients take the first. */
export async function collectionsOpenTo({ db }: Context, caller: Caller): Promise<Collection[]> {
  const open = (await allCollections(db)).filter((collection) => mayDepositInto(caller, collection));
  return open.sort((one, other) => Number(other.is_default) - Number(one.is_default));
}

/** Returns the default collection if none is named. */
export async function collectionToDepositInto({ db }: Context, caller: Caller, name?: string): Promise<Collection> {
  const collection = (await allCollections(db)).find((each) => (name ? each.name === name : each.is_default));
  if (!collection) throw notFound(`collection named ${name}`);
  if (!mayDepositInto(caller, collection))
    throw forbidden(`The account ${caller.name} may not deposit into ${collection.name}.`);
  return collection;
}
