import { sql } from 'kysely';
import { ownerMessage } from '../delivery/reports/owner-message.ts';
import type { Transaction } from '../infra/postgres/database.ts';
import { anyOf, NOW } from '../infra/postgres/expressions.ts';
import type { Context } from '../repository/context.ts';
import { accessionUrl } from '../repository/items/item-status.ts';
import type { ItemHead } from '../repository/items/item.ts';
import type { Urls } from '../repository/urls.ts';
import type { Occurrence } from './events.ts';
import type { NotificationSettings } from './notification-settings.ts';

interface Notice {
  readonly to: 'owner' | 'admins';
  readonly subject: string;
  readonly body: string;
}

export interface SeparateMail {
  readonly recipient: string;
  /** Erasing this item deletes the mail, if it is still waiting. */
  readonly item_id: number | null;
  readonly subject: string;
  readonly body: string;
}

/** One plain address: nothing that a mail library could read as a list or a display name. */
const ADDRESS = /^[^\s@,;:<>()[\]"\\]+@[\p{L}\p{N}.-]+$/u;
const LONGEST_TITLE_IN_SUBJECT = 80;

/** The account's `email`, or else the userid. Nothing, if that is not an address. */
export function mailAddressOf(userid: string, email: string | null | undefined): string | undefined {
  const address = email ?? userid;
  return ADDRESS.test(address) ? address : undefined;
}

export async function adminAddresses(trx: Transaction, { adminEmail }: NotificationSettings): Promise<string[]> {
  const admins = await trx.selectFrom('accounts').select(['name', 'email']).where('role', '=', 'admin').execute();
  const addresses = [{ name: '', email: adminEmail }, ...admins].flatMap(
    ({ name, email }) => mailAddressOf(name, email) ?? [],
  );
  return [...new Map(addresses.map((address) => [address.toLowerCase(), address])).values()];
}

export function oneLineTitle({ id, title }: Pick<ItemHead, 'id' | 'title'>): string {
  return title.replace(/[\s\p{Cc}]+/gu, ' ') || `Item ${id}`;
}

/** Queues mails that go at once, each by itself. */
export async function queueSeparateMails(trx: Transaction, mails: readonly SeparateMail[]): Promise<void> {
  if (mails.length === 0) return;
  await trx
    .insertInto('mail_notices')
    .values(mails.map((mail) => ({ ...mail, is_separate: true, due_at: NOW })))
    .execute();
}

/** Queues mail to owners about others' decisions on their items, and to admins about deliveries that need a person. */
export async function queueNotices(
  trx: Transaction,
  { urls }: Context,
  settings: NotificationSettings,
  occurrences: readonly Occurrence[],
): Promise<void> {
  const notices = occurrences.flatMap((occurrence) =>
    noticesOf(urls, occurrence).map((notice) => ({ ...notice, ...occurrence })),
  );
  if (notices.length === 0) return;
  const owners = anyOf(notices.map(({ item }) => item.userid));
  const accounts = await trx.selectFrom('accounts').select(['name', 'email']).where('name', '=', owners).execute();
  const emails = new Map(accounts.map(({ name, email }) => [name, email]));
  const addressOf = (userid: string): string => mailAddressOf(userid, emails.get(userid)) ?? '';
  const admins = await adminAddresses(trx, settings);

  const rows = new Map<string, object>();
  for (const { to, subject, body, item, delivery } of notices) {
    for (const recipient of (to === 'admins' ? admins : [addressOf(item.userid)]).filter((one) => ADDRESS.test(one))) {
      const about = delivery ? `delivery ${delivery.id} ${delivery.state}` : `item ${item.id} ${subject}`;
      rows.set(`${recipient.toLowerCase()} ${about}`, { recipient, item_id: item.id, subject, body });
    }
  }
  await sql`
    insert into mail_notices (recipient, item_id, subject, body, due_at)
    select *, now() + make_interval(secs => ${settings.mailDelaySeconds})
    from json_to_recordset(${JSON.stringify([...rows.values()])}) as notices (recipient text, item_id bigint, subject text, body text)`.execute(
    trx,
  );
}

function noticesOf(urls: Urls, { type, item, decision, delivery }: Occurrence): Notice[] {
  const title = oneLineTitle(item);
  const notice = (to: Notice['to'], what: string, reason: string, url: string): Notice => ({
    to,
    subject: `${what}: ${Array.from(title).slice(0, LONGEST_TITLE_IN_SUBJECT).join('')}`,
    body: [`${what}: ${title}`, reason, url].filter(Boolean).join('\n'),
  });
  const editPage = urls.editPage(item.id);
  if (decision) {
    const what = type.charAt('item.'.length).toUpperCase() + type.slice('item.'.length + 1);
    const url = (type === 'item.accepted' && accessionUrl(urls, item)) || editPage;
    return [notice('owner', what, decision.reason, url)];
  }
  if (!delivery) return [];
  const { id, target, message, reason } = delivery;
  if (type === 'delivery.needs_attention') {
    return [
      ...(reason === 'target' ? [notice('owner', `${target} asks for changes`, ownerMessage(delivery), editPage)] : []),
      notice('admins', `Delivery to ${target} needs attention`, message, `${urls.base}/admin/deliveries/${id}`),
    ];
  }
  // If the collection follows the target, the owner already gets a notice that the item was rejected.
  const isNews = type === 'delivery.rejected' && item.status === 'accepted';
  return isNews ? [notice('owner', `Rejected by ${target}`, ownerMessage(delivery), editPage)] : [];
}
