import { z } from 'zod';
import type { Database } from '../infra/postgres/database.ts';
import type { JsonObject } from '../record/record.ts';
import { type Caller, requireAdmin } from './accounts/caller.ts';
import type { Context } from './context.ts';
import { type Page, type PageById, pageOf } from './paging.ts';

export const auditEventSchema = z.object({
  id: z.number(),
  at: z.date(),
  actor: z.string(),
  action: z.string(),
  subject: z.string(),
  detail: z.unknown(),
});
export type AuditEvent = z.output<typeof auditEventSchema>;

/** For administration and decisions; an item's edits are in its versions. `detail` must hold no secret. */
export async function audit(
  db: Database,
  caller: Caller,
  action: string,
  subject: string,
  detail?: JsonObject,
): Promise<void> {
  await db
    .insertInto('audit_events')
    .values({ actor: caller.name, action, subject, detail: detail ? JSON.stringify(detail) : null })
    .execute();
}

/** Newest first. */
export async function listAuditEvents({ db }: Context, caller: Caller, page: PageById): Promise<Page<AuditEvent>> {
  requireAdmin(caller);
  const rows = await db
    .selectFrom('audit_events')
    .selectAll()
    .where('id', '<', page.after ?? Number.MAX_SAFE_INTEGER)
    .orderBy('id', 'desc')
    .limit(page.limit + 1)
    .execute();
  return pageOf(rows, page.limit, (event) => event.id);
}
