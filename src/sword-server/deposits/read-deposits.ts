import { sql } from 'kysely';
import { readDcStatements } from '../../formats/dublin-core/read-statements.ts';
import { type DcStatement, dcStatements } from '../../formats/dublin-core/statements.ts';
import type { SentStatement } from '../../formats/packages/sent-metadata.ts';
import type { Database } from '../../infra/postgres/database.ts';
import { PUBLIC_FIELDS } from '../../record/field-definitions.ts';
import { agreesWith } from '../../record/fields.ts';
import { type BibRecord, isEmpty } from '../../record/record.ts';
import { hasContent } from '../../record/validate.ts';
import { requireManaged } from '../../repository/access.ts';
import type { Caller } from '../../repository/accounts/caller.ts';
import type { Context } from '../../repository/context.ts';
import { digest } from '../../repository/items/item-columns.ts';
import { type Item, workingCopy } from '../../repository/items/item.ts';
import { ITEM_COLUMNS } from '../../repository/items/load-items.ts';
import { type Page, pageOf } from '../../repository/paging.ts';
import { invalid, notFound } from '../../repository/refusal.ts';
import type { FileToFetch } from './contents.ts';
import type { Depositor } from './depositor.ts';

export interface AwaitedFile {
  readonly id: string;
  readonly reference: FileToFetch;
  readonly givenUp: boolean;
  readonly problem: string;
}

/** The Dublin Core statements as the client sent them, and the fields that we read from them. */
export interface Stated {
  readonly statements: readonly SentStatement[];
  readonly fields: BibRecord;
}

/** An item, with what SWORD has to say about it besides. It need not have come in by SWORD. */
export interface Deposited extends Item {
  readonly sent: Stated | null;
  readonly awaited: readonly AwaitedFile[];
}

const ENTRIES_PER_PAGE = 50;

const COLUMNS = sql`${ITEM_COLUMNS},
  (select json_build_object('statements', statements, 'fields', fields) from sword_statements where item_id = items.id) as sent,
  (
    select coalesce(json_agg(json_build_object('id', id, 'reference', reference, 'givenUp', due_at is null, 'problem', problem) order by id), '[]')
    from file_references where item_id = items.id
  ) as awaited`;

/** This does not check the caller's access. */
export async function loadAllDeposited(db: Database, ids: readonly number[]): Promise<Deposited[]> {
  return (await sql<Deposited>`select ${COLUMNS} from items where id = any(${ids})`.execute(db)).rows;
}

export async function loadDeposited(db: Database, id: number): Promise<Deposited | undefined> {
  return (await loadAllDeposited(db, [id]))[0];
}

export async function readDeposited({ db }: Context, caller: Caller, id: number): Promise<Deposited> {
  return requireManaged(caller, id, await loadDeposited(db, id));
}

/** Stands in for credentials at the status address, which arXiv's clients poll without any. */
export function trackingToken({ id, originId }: Item, installationId: string): string {
  return digest(`tracking ${installationId} ${id} ${originId}`);
}

export async function readTracked({ db, installationId }: Context, id: number, token: string): Promise<Deposited> {
  const item = await loadDeposited(db, id);
  if (!item || trackingToken(item, installationId) !== token) throw notFound('deposit with this status address');
  return item;
}

/** The owner's items in a collection, withdrawn ones too, the latest change first. */
export async function listDeposited(
  { db }: Context,
  { userid }: Depositor,
  collection: string,
  after?: string,
): Promise<Page<Deposited>> {
  const [, seconds, id] = /^(\d{1,11})-(\d{1,15})$/.exec(after ?? '') ?? [];
  if (after !== undefined && !id) throw invalid('Follow the link to the next page as it was given.');
  const { rows } = await sql<Deposited>`
    select ${COLUMNS} from items where id in (
      select id from items where userid = ${userid} and collection = ${collection}
        ${id ? sql`and (modified_at, id) < (to_timestamp(${seconds}), ${id})` : sql``}
      order by modified_at desc, id desc limit ${ENTRIES_PER_PAGE + 1}
    ) order by modified_at desc, id desc`.execute(db);
  return pageOf(rows, ENTRIES_PER_PAGE, (item) => `${item.modifiedAt.getTime() / 1000}-${item.id}`);
}

/**
 * The item in Dublin Core: as its depositor sent it, for as long as that is true of the record. After an edit it is
 * written from the record, with the identifiers and other terms that the record has no field for.
 */
export function statementsOf(item: Deposited): SentStatement[] {
  const { record } = workingCopy(item);
  const { statements = [], fields = {} } = item.sent ?? {};
  const isCurrent = agreesWith(fields, record);
  const shown = statements.filter(
    (statement) => isCurrent || statement.term === 'identifier' || !hasContent(readDcStatements([statement]).record),
  );
  const said = new Set([...shown, ...dcStatements(isCurrent ? fields : {})].map(statementKey));
  return [...shown, ...dcStatements(record).filter((statement) => !said.has(statementKey(statement)))];
}

/** The present values of those fields that were sent, and that Dublin Core has no place for. */
export function otherFieldsOf(item: Deposited): BibRecord {
  const sent = Object.keys(item.sent?.fields ?? {}).filter((name) => !PUBLIC_FIELDS.includes(name));
  return Object.fromEntries(
    Object.entries(workingCopy(item).record).filter(([name, value]) => sent.includes(name) && !isEmpty(value)),
  );
}

export function statementKey({ term, value }: DcStatement): string {
  return `${term} ${value}`;
}
