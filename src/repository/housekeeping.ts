import { fromNow, NOW } from '../infra/postgres/expressions.ts';
import { repeat, type Running } from '../infra/repeat.ts';
import { pruneChanges } from './changes/change-log.ts';
import type { Context } from './context.ts';

const HOUR_MS = 3_600_000;

export function startHousekeeping(context: Context): Running {
  return repeat(context.log, 'housekeeping', HOUR_MS, () => keepHouse(context));
}

async function keepHouse({ db, settings }: Context): Promise<void> {
  await pruneChanges(db, settings.changeLogDays);
  await db.deleteFrom('failed_sign_ins').where('expires_at', '<', NOW).execute();
  await db.deleteFrom('audit_events').where('at', '<', fromNow(-settings.auditDays, 'days')).execute();
}
