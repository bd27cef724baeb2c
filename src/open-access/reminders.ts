import { type RawBuilder, sql } from 'kysely';
import { z } from 'zod';
import { groupBy } from '../infra/group-by.ts';
import { type Database, inTransaction, type Transaction } from '../infra/postgres/database.ts';
import { fromNow } from '../infra/postgres/expressions.ts';
import { mailAddressOf, queueSeparateMails, type SeparateMail } from '../notifications/mail-notices.ts';
import { notificationSettings } from '../notifications/notification-settings.ts';
import { type Caller, requireAdmin } from '../repository/accounts/caller.ts';
import { audit } from '../repository/audit.ts';
import type { Context } from '../repository/context.ts';
import { notFound, Refusal } from '../repository/refusal.ts';
import { itemsMatching, type ReportFilter } from './filter.ts';
import { incompleteSchema, readIncomplete } from './keep-report.ts';
import { type MissingPaper, PAPERS_PER_REMINDER, reminderText } from './reminder-text.ts';

/** Nobody is reminded twice within this time, which is also why a repeated request sends nothing. */
export const DAYS_BETWEEN_REMINDERS = 7;
const PEOPLE_PER_STEP = 100;

const personSchema = z.object({
  userid: z.string(),
  address: z.string().nullable(),
  papers: z.number(),
  last_reminded_at: z.date().nullable(),
  state: z.enum(['due', 'reminded_recently', 'no_address']),
});
export type PersonToRemind = z.output<typeof personSchema>;

export const remindersSchema = z.object({
  has_mail_server: z.boolean(),
  incomplete: incompleteSchema,
  people: z.array(personSchema),
});
export type Reminders = z.output<typeof remindersSchema>;

export const reminderSchema = personSchema.extend({ subject: z.string(), body: z.string() });
export type Reminder = z.output<typeof reminderSchema>;

export const remindersSentSchema = z.object({
  queued: z.number(),
  reminded_recently: z.number(),
  no_address: z.number(),
});
export type RemindersSent = z.output<typeof remindersSentSchema>;

/** Lists everyone who has papers with no full text, and sends nothing. */
export async function previewReminders(context: Context, caller: Caller, filter: ReportFilter): Promise<Reminders> {
  requireAdmin(caller);
  const incomplete = await readIncomplete(context.db);
  return { has_mail_server: hasMailServer(context), incomplete, people: await peopleToRemind(context.db, filter) };
}

/** The mail that one person would get. */
export async function previewReminder(
  context: Context,
  caller: Caller,
  filter: ReportFilter & { readonly owner: string },
): Promise<Reminder> {
  requireAdmin(caller);
  const [person] = await peopleToRemind(context.db, filter);
  if (!person) throw notFound(`paper without a full text to remind ${filter.owner} of`);
  const papers = await papersOf(context.db, filter, [person]);
  return { ...person, ...reminderText(context, papers.get(person.userid) ?? [], person.papers) };
}

/** If it is interrupted, calling it again reaches only those whom it missed. */
export async function sendReminders(context: Context, caller: Caller, filter: ReportFilter): Promise<RemindersSent> {
  const { has_mail_server, incomplete, people } = await previewReminders(context, caller, filter);
  if (!has_mail_server)
    throw new Refusal('conflict', 'no_mail_server', 'No mail server is set up. Set OFFPRINT_SMTP_URL, and restart.');
  if (incomplete)
    throw new Refusal(
      'conflict',
      'report_incomplete',
      'The report is still being filled. Try again when it is complete.',
    );
  const due = people.filter(({ state }) => state === 'due');
  let queued = 0;
  for (let start = 0; start < due.length; start += PEOPLE_PER_STEP) {
    const some = due.slice(start, start + PEOPLE_PER_STEP);
    queued += await inTransaction(context.db, (trx) => remind(trx, context, caller, filter, some));
  }
  const no_address = people.filter(({ state }) => state === 'no_address').length;
  return { queued, reminded_recently: people.length - no_address - queued, no_address };
}

/** Queues the mails in the transaction that notes their date. Returns how many there were. */
async function remind(
  trx: Transaction,
  context: Context,
  caller: Caller,
  filter: ReportFilter,
  people: readonly PersonToRemind[],
): Promise<number> {
  const papers = await papersOf(trx, filter, people);
  // Of two requests at once, the second waits for the first's row, and then finds it too recent to replace.
  const { rows } = await sql<{ userid: string }>`
    insert into open_access_reminders (userid)
    select userid from owners where userid = any(${[...papers.keys()]}) order by userid for key share
    on conflict (userid) do update set at = now()
      where open_access_reminders.at <= ${fromNow(-DAYS_BETWEEN_REMINDERS, 'days')}
    returning userid`.execute(trx);
  const claimed = new Set(rows.map(({ userid }) => userid));
  const mails = people.flatMap(({ userid, address, papers: total }): SeparateMail[] => {
    const own = papers.get(userid);
    if (!own || !address || !claimed.has(userid)) return [];
    return [{ recipient: address, item_id: own[0].id, ...reminderText(context, own, total) }];
  });
  await queueSeparateMails(trx, mails);
  if (mails.length > 0) await audit(trx, caller, 'reminders.sent', 'open-access', { people: mails.length });
  return mails.length;
}

function hasMailServer({ environment }: Context): boolean {
  return notificationSettings(environment).smtpUrl !== undefined;
}

/** One row for each owner and work, though the owner may have entered the paper twice. */
function missingPapers(filter: ReportFilter, userids?: readonly string[]): RawBuilder<unknown> {
  return sql`
    select items.userid, min(items.id) as id, works.year
    from open_access_works as works join open_access_items as listed using (work_id)
    join items on items.id = listed.item_id
    where works.status = 'no_full_text' and may_remind and items.withdrawn_by is null and ${itemsMatching(filter)}
      ${userids ? sql`and items.userid = any(${userids})` : sql``}
    group by items.userid, works.work_id, works.year`;
}

async function peopleToRemind(db: Database, filter: ReportFilter): Promise<PersonToRemind[]> {
  type Row = Omit<PersonToRemind, 'address' | 'state'> & { email: string | null; isRecent: boolean | null };
  const { rows } = await sql<Row>`
    select userid, papers, email, at as last_reminded_at, at > ${fromNow(-DAYS_BETWEEN_REMINDERS, 'days')} as "isRecent"
    from (select userid, count(*) as papers from (${missingPapers(filter)}) as missing group by userid) as people
    left join open_access_reminders using (userid) left join accounts on accounts.name = userid collate "default"
    order by userid`.execute(db);
  return rows.map(({ email, isRecent, ...person }) => {
    const address = mailAddressOf(person.userid, email) ?? null;
    return { ...person, address, state: !address ? 'no_address' : isRecent ? 'reminded_recently' : 'due' };
  });
}

/** By userid, latest first. The titles are the owners' own, never a co-author's. */
async function papersOf(
  db: Database,
  filter: ReportFilter,
  people: readonly PersonToRemind[],
): Promise<Map<string, [MissingPaper, ...MissingPaper[]]>> {
  const userids = people.map(({ userid }) => userid);
  const { rows } = await sql<MissingPaper & { userid: string }>`
    select ranked.userid, id, title, year from (
      select *, row_number() over (partition by userid order by year desc nulls last, id desc) as place
      from (${missingPapers(filter, userids)}) as missing
    ) as ranked join items using (id) where place <= ${PAPERS_PER_REMINDER} order by place`.execute(db);
  return groupBy(rows, ({ userid }) => userid);
}
