import { sql, type Updateable } from 'kysely';
import { inTransaction, type Tables, type Transaction } from '../../infra/postgres/database.ts';
import { isForeignKeyViolation } from '../../infra/postgres/faults.ts';
import { capabilitiesOf, optionsSchema, platformNamed } from '../../platforms/platforms.ts';
import { type BibRecord, type JsonObject, valueText } from '../../record/record.ts';
import { recordProblem } from '../../record/validate.ts';
import { type Caller, requireAdmin } from '../../repository/accounts/caller.ts';
import { audit } from '../../repository/audit.ts';
import { appendingChanges } from '../../repository/changes/change-log.ts';
import type { Context } from '../../repository/context.ts';
import { type Page, type PageByName, pageOf } from '../../repository/paging.ts';
import { invalid, Refusal } from '../../repository/refusal.ts';
import { isNeverDelivered, localDefaultNames, recordDefaults } from '../content/target-defaults.ts';
import { findTarget } from './check-target.ts';
import { openCredentials, sealCredentials, type TargetCredentials } from './credentials.ts';
import { ACCEPTING, HEALTHY, isStopped } from './health.ts';
import { allTargets, requireTargetLock, targetNamed } from './load-targets.ts';
import { CONTENT_SETTINGS, reconsider } from './reconsider.ts';
import { describeTarget, type NewTarget, type Target, type TargetChange, type TargetDescription } from './target.ts';

export async function listTargets({ db }: Context, caller: Caller, page: PageByName): Promise<Page<TargetDescription>> {
  requireAdmin(caller);
  const targets = await allTargets(db, page.after, page.limit + 1);
  return pageOf(targets.map(describeTarget), page.limit, ({ name }) => name);
}

export async function readTarget({ db }: Context, caller: Caller, name: string): Promise<TargetDescription> {
  requireAdmin(caller);
  return describeTarget(await targetNamed(db, name));
}

/** Given a `platform`, it makes no request, so the target's server may be down. */
export async function createTarget(context: Context, caller: Caller, wanted: NewTarget): Promise<TargetDescription> {
  requireAdmin(caller);
  const { db, secrets } = context;
  const found = wanted.platform ? { platform: wanted.platform } : await findTarget(context, caller, wanted);
  const { username = '', password = '', name, platform, ...settings } = { ...wanted, ...found };
  const columns = columnsFor(platform, { options: {}, ...settings });
  return inTransaction(db, async (trx) => {
    const created = await trx
      .insertInto('targets')
      .values({ ...columns, name, platform, url: settings.url, ...sealCredentials(secrets, { username, password }) })
      .onConflict((on) => on.doNothing())
      .returning('name')
      .executeTakeFirst();
    if (!created) throw new Refusal('conflict', 'name_taken', `There is already a target named ${name}.`);
    await audit(trx, caller, 'target.created', name, { platform, ...settings } as JsonObject);
    return describeTarget(await targetNamed(trx, name));
  });
}

/**
 * Changes a target's settings. This also ends the wait after an outage, so that workers try it again at once.
 * Refused credentials are tried again only if they or the address change, or if the target is resumed.
 */
export function changeTarget(
  context: Context,
  caller: Caller,
  name: string,
  change: TargetChange,
): Promise<TargetDescription> {
  requireAdmin(caller);
  const { username, password, ...settings } = change;
  return inTransaction(context.db, async (trx) => {
    const { target } = await requireTargetLock(trx, name);
    const credentials = changedCredentials(context, target, change);
    const isResumed = change.paused === false;
    const signsInAgain = isResumed || credentials !== undefined || (change.url ?? target.url) !== target.url;
    await trx
      .updateTable('targets')
      .set({
        ...columnsFor(target.platform, settings),
        ...(credentials && sealCredentials(context.secrets, credentials)),
        refused_sign_ins: signsInAgain ? 0 : target.refused_sign_ins,
        ...((signsInAgain || !isStopped(target)) && HEALTHY),
        ...(isResumed && ACCEPTING),
        ...(change.rate_per_minute !== undefined && { rate_used_until: null }),
      })
      .where('name', '=', name)
      .execute();
    if (CONTENT_SETTINGS.some((setting) => change[setting] !== undefined)) await reconsider(trx, name);
    if (change.look_first_since) await forgetLooks(trx, name);
    const detail = { ...settings, credentials_changed: username !== undefined || password !== undefined };
    await audit(trx, caller, 'target.changed', name, detail as JsonObject);
    return describeTarget(await targetNamed(trx, name));
  });
}

/** Forgets its deliveries too. Nothing at the target changes. */
export function deleteTarget({ db }: Context, caller: Caller, name: string): Promise<void> {
  requireAdmin(caller);
  return inTransaction(db, async (trx) => {
    await requireTargetLock(trx, name);
    await appendingChanges(sql`
      select id, userid, 'delivery' as kind from items
      where id in (select item_id from delivery_items where target = ${name})`).execute(trx);
    await trx
      .deleteFrom('targets')
      .where('name', '=', name)
      .execute()
      .catch((error: unknown) => {
        const inUse = new Refusal('conflict', 'in_use', `A collection follows the target ${name}. Change that first.`);
        throw isForeignKeyViolation(error) ? inUse : error;
      });
    await audit(trx, caller, 'target.deleted', name);
  });
}

/** Sends the older items that match the route, too. Workers go through them in the background. */
export function startBackfill({ db }: Context, caller: Caller, name: string): Promise<TargetDescription> {
  requireAdmin(caller);
  return inTransaction(db, async (trx) => {
    await requireTargetLock(trx, name);
    await trx.updateTable('targets').set({ takes_older: true, backfill_after: 0 }).where('name', '=', name).execute();
    await audit(trx, caller, 'target.backfill', name);
    return describeTarget(await targetNamed(trx, name));
  });
}

export async function forgetLooks(trx: Transaction, name: string): Promise<void> {
  await trx
    .updateTable('deliveries')
    .set({ looked_first: false })
    .where('target', '=', name)
    .where('looked_first', '=', true)
    .execute();
}

function changedCredentials({ secrets }: Context, target: Target, change: TargetChange): TargetCredentials | undefined {
  const { url = target.url, username, password } = change;
  const moves = new URL(url).origin !== new URL(target.url).origin;
  if (username === undefined && password === undefined && !(moves && target.sealed_credentials)) return undefined;
  const isToken = target.username === '';
  if (moves && (isToken ? username : password) === undefined) {
    throw invalid('Stored credentials never go to another server. Give them again with the new address.');
  }
  // Do not decrypt the old credentials here: the new password may be replacing one that can no longer be read.
  if (password !== undefined && (username !== undefined || !isToken)) {
    return { username: username ?? target.username, password };
  }
  const kept = openCredentials(secrets, isToken && username ? { username, sealed_credentials: null } : target);
  return { username: username ?? kept.username, password: password ?? kept.password };
}

function columnsFor(
  platform: string,
  settings: Omit<TargetChange, 'username' | 'password'>,
): Updateable<Tables['targets']> {
  const { route, field_map, category_map, defaults, options, look_first_since: since, ...plain } = settings;
  if (options) optionsSchema(platform).parse(options);
  if (settings.embargo === 'send_closed' && !capabilitiesOf(platform).sendsClosedFiles) {
    throw invalid(`embargo: Offprint cannot keep a file closed at ${platform}. Use hold, which sends it on its date.`);
  }
  if (defaults) checkDefaults(platform, defaults as BibRecord);
  checkLocalFields('field_map', platform, field_map?.map(({ to }) => to) ?? []);
  const lists = category_map && Object.entries(category_map).map(([ours, theirs]) => [ours, [theirs].flat()]);
  return {
    ...plain,
    route: route && JSON.stringify(route),
    field_map: field_map && JSON.stringify(field_map),
    category_map: lists && JSON.stringify(Object.fromEntries(lists)),
    defaults: defaults && JSON.stringify(defaults),
    options: options && JSON.stringify(options),
    look_first_since: typeof since === 'string' ? new Date(since) : since,
  };
}

function checkDefaults(platform: string, defaults: BibRecord): void {
  const local = localDefaultNames(defaults);
  const unknown = platformNamed(platform).localFieldProblem ? local.filter(isNeverDelivered) : local;
  if (unknown.length > 0) {
    const names = unknown.join(', ');
    throw invalid(`defaults: only bibliographic fields are delivered, not ${names}. See also the field map.`);
  }
  const notText = local.find((name) => ![defaults[name]].flat().every((value) => valueText(value) !== ''));
  const problem = notText ? `${notText} must be text, or a list of texts.` : recordProblem(recordDefaults(defaults));
  if (problem) throw invalid(`defaults: ${problem}`);
  checkLocalFields('defaults', platform, local);
}

function checkLocalFields(setting: string, platform: string, names: readonly string[]): void {
  const problem = names.map((name) => platformNamed(platform).localFieldProblem?.(name)).find(Boolean);
  if (problem) throw invalid(`${setting}: ${problem}`);
}
