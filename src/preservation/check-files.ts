import { sql } from 'kysely';
import { eachOf } from '../infra/files/storage-backend.ts';
import type { Log } from '../infra/log.ts';
import type { Database } from '../infra/postgres/database.ts';
import { referenced } from './kept-files.ts';
import { copyBetween, type DamageKind, readCopy, sha256Of, type StoreName, type Stores } from './stores.ts';

export interface Checker {
  readonly db: Database;
  readonly stores: Stores;
  readonly log: Log;
  readonly signal?: AbortSignal;
}

export interface FileDamage {
  readonly sha256: string;
  readonly store: StoreName;
  readonly problem: DamageKind;
  readonly repaired: boolean;
}

/** Leaves most of the disk, and of Node's threads for it, to requests. */
const FILES_AT_ONCE = 2;

/** Verifies each copy of these files, repairs bad copies from good ones, makes second copies, and records damage. */
export async function checkFiles(checker: Checker, hashes: readonly string[]): Promise<FileDamage[]> {
  const { db } = checker;
  if (hashes.length === 0) return [];
  const copies = await db.selectFrom('second_copies').select('sha256').where('sha256', 'in', hashes).execute();
  const copiedBefore = new Set(copies.map(({ sha256 }) => sha256));
  const findings: FileDamage[] = [];
  await eachOf(hashes, FILES_AT_ONCE, async (sha256) => {
    for (const finding of await checkFile(checker, sha256)) {
      const isNew = finding.store === 'second' && finding.problem === 'missing' && !copiedBefore.has(sha256);
      if (!isNew && (await recordFinding(checker, finding))) findings.push(finding);
    }
  });
  const stillDamaged = findings.filter(({ repaired }) => !repaired).map(({ sha256 }) => sha256);
  // Someone has put the file back, or deposited it again.
  await sql`
    update file_damage set repaired_at = now()
    where repaired_at is null and sha256 = any(${hashes}) and sha256 <> all(${stillDamaged})`.execute(db);
  if (checker.stores.second) {
    await sql`
      insert into second_copies select unnest(${hashes}::text[]) except select unnest(${stillDamaged}::text[])
      order by 1 on conflict do nothing`.execute(db);
  }
  return findings;
}

async function checkFile({ stores: { first, second }, signal }: Checker, sha256: string): Promise<FileDamage[]> {
  const inFirst = await readCopy(first, sha256, sha256Of, signal);
  if (!second) return inFirst ? [{ sha256, store: 'first', problem: inFirst, repaired: false }] : [];
  if (inFirst) {
    const inSecond = await copyBetween(second, first, sha256, signal);
    const finding: FileDamage = { sha256, store: 'first', problem: inFirst, repaired: !inSecond };
    return inSecond ? [finding, { ...finding, store: 'second', problem: inSecond }] : [finding];
  }
  const inSecond = await readCopy(second, sha256, sha256Of, signal);
  if (!inSecond) return [];
  return [
    { sha256, store: 'second', problem: inSecond, repaired: !(await copyBetween(first, second, sha256, signal)) },
  ];
}

/** Records nothing, and returns false, if the file was erased while we read it. */
async function recordFinding({ db, log }: Checker, finding: FileDamage): Promise<boolean> {
  const { sha256, store, problem, repaired } = finding;
  if ((await referenced(db, [sha256])).length === 0) return false;
  await sql`
    insert into file_damage as known (sha256, store, problem, repaired_at)
    values (${sha256}, ${store}, ${problem}, case when ${repaired} then now() end)
    on conflict (sha256, store) do update set problem = excluded.problem, repaired_at = excluded.repaired_at,
      found_at = case when known.repaired_at is null then known.found_at else now() end`.execute(db);
  log[repaired ? 'warn' : 'error']({ sha256, store, problem }, repaired ? 'repaired a file' : 'a file is damaged');
  return true;
}
