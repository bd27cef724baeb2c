import { sql } from 'kysely';
import type { SentMetadata } from '../../formats/packages/sent-metadata.ts';
import { type Database, inTransaction } from '../../infra/postgres/database.ts';
import { type BibRecord, isEmpty } from '../../record/record.ts';
import { hasContent } from '../../record/validate.ts';
import type { Collection } from '../collections/collection.ts';
import type { Context } from '../context.ts';
import { keepFiles } from '../files/keep-files.ts';
import { digest } from '../items/item-columns.ts';
import { requireShallow } from '../packages/unpacking.ts';
import { Refusal } from '../refusal.ts';
import { requireDeclaredCategories } from './categories.ts';
import { type Contents, standInTitle } from './contents.ts';
import type { Depositor } from './depositor.ts';
import { loadDeposited, type Stated } from './read-deposits.ts';
import { depositEntry, notesOn, type Outcome, saveReferences, saveStatements } from './save-deposit.ts';

/** A request's body, read but not yet unpacked. */
export interface Arrival {
  /** The same for the same bytes. */
  readonly fingerprint: string;
  contents(): Promise<Contents>;
}

export interface NewDeposit extends Arrival {
  readonly collection: Collection;
  readonly idempotencyKey?: string;
  /** The client's own name for the deposit. It is shown back as an identifier. */
  readonly slug?: string;
  readonly inProgress?: boolean;
  /** Checks everything, and stores nothing. */
  readonly dryRun?: boolean;
}

/** Ends the transaction without a commit. */
class Undone extends Error {
  constructor(readonly outcome: Outcome) {
    super('The deposit is rolled back.');
  }
}

/** Makes an item, or updates the one that the refid or origin id names. A replay gets the first one's item. */
export async function createDeposit(context: Context, depositor: Depositor, deposit: NewDeposit): Promise<Outcome> {
  const keyOf = (kind: string, value: string): string =>
    digest([depositor.caller.name, depositor.userid, kind, value].join('\n'));
  const keys = [
    ...(deposit.idempotencyKey ? [keyOf('key', deposit.idempotencyKey)] : []),
    keyOf('bytes', deposit.fingerprint),
  ];
  const earlier = await replayOf(context.db, keys);
  if (earlier) return earlier;

  const contents = await deposit.contents();
  requireShallow(context.settings.limits, contents.metadata?.fields ?? {});
  requireDeclaredCategories(deposit.collection, contents.metadata?.fields ?? {});
  const commit = (): Promise<Outcome> =>
    inTransaction(context.db, async (trx) => {
      const { id, notes } = await saveItem({ ...context, db: trx }, depositor, deposit, contents);
      // A twin that got in after the first look has committed by now, since the owner's lock is held.
      const { numAffectedRows } = await sql`
        insert into sword_receipts (key, item_id) select unnest(${keys}::uuid[]), ${id} on conflict do nothing`.execute(
        trx,
      );
      if (Number(numAffectedRows) < keys.length)
        throw new Refusal('conflict', 'replayed', 'The same deposit has just been made.');
      const item = await loadDeposited(trx, id);
      if (!item) throw new Error(`Item ${id} is missing from the transaction that saved it.`);
      if (deposit.dryRun) throw new Undone({ item, notes });
      return { item, notes };
    });
  try {
    return await keepFiles(context, deposit.dryRun ? [] : contents.staged, commit);
  } catch (error) {
    if (error instanceof Undone) return error.outcome;
    const twin = error instanceof Refusal ? await replayOf(context.db, keys) : undefined;
    if (twin) return twin;
    throw error;
  }
}

/** The earlier key decides. */
async function replayOf(db: Database, keys: readonly string[]): Promise<Outcome | undefined> {
  const { rows } = await sql<{ item_id: number }>`
    select item_id from sword_receipts where key = any(${keys}) order by array_position(${keys}, key) limit 1`.execute(
    db,
  );
  const item = rows[0] && (await loadDeposited(db, rows[0].item_id));
  return item && { item, notes: [] };
}

async function saveItem(
  context: Context,
  { caller, userid }: Depositor,
  { collection, slug, inProgress = false }: NewDeposit,
  contents: Contents,
): Promise<{ id: number; notes: string[] }> {
  const { metadata, files, references, warnings } = contents;
  const described = metadata?.fields ?? {};
  const isNamed = !isEmpty(described['refid']) || !isEmpty(described['repo_submissionid']);
  const isUndescribed = !hasContent(described);
  const name = standInTitle(contents);
  const fields: BibRecord = isUndescribed && name && !isNamed ? { ...described, title: name } : described;
  const entry = { fields, files, inProgress, warnings, sameAs: metadata?.identifiers };
  const where = { userid, collection: collection.name };

  // Until its files arrive, such an item has nothing to tell it from another.
  let status = await depositEntry(context, caller, where, {
    ...entry,
    alwaysNew: isUndescribed && references.length > 0,
  });
  if (status.repo_deleted) {
    const withdrawn = await loadDeposited(context.db, Number(status.repo_submissionid));
    if (isNamed || withdrawn?.withdrawnBy !== caller.name)
      throw new Refusal(
        'conflict',
        'withdrawn',
        `This is item ${status.repo_submissionid}, which is withdrawn. A moderator can reinstate it.`,
      );
    status = await depositEntry(context, caller, where, { ...entry, alwaysNew: true });
  }
  const id = Number(status.repo_submissionid);
  const sent = toShowBack(metadata, slug);
  if (sent.statements.length > 0 || hasContent(sent.fields)) await saveStatements(context.db, id, sent);
  await saveReferences(context.db, caller, id, references);
  return { id, notes: notesOn(status) };
}

function toShowBack(metadata: SentMetadata | undefined, slug: string | undefined): Stated {
  const { statements = [], statedFields = {} } = metadata ?? {};
  const isNew = slug && !statements.some(({ value }) => value === slug);
  return {
    statements: isNew ? [...statements, { term: 'identifier', value: slug }] : statements,
    fields: statedFields,
  };
}
