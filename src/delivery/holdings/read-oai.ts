import { sql } from 'kysely';
import { listRecords, type ListSource } from '../../formats/oai/list-records.ts';
import { SECOND } from '../../infra/backoff.ts';
import { mapYielding } from '../../infra/event-loop.ts';
import type { Endpoint } from '../../platforms/platform.ts';
import { DepositFault } from '../../sword-client/deposit-fault.ts';
import type { Target } from '../targets/target.ts';
import { oaiHolding } from './oai-holding.ts';
import type { AskOai } from './oai-requests.ts';
import type { ReaderLease } from './reader-lease.ts';
import { isWithinOneRefresh, type OaiService, type Reading, REFRESHES_PER_RECHECK } from './reading.ts';
import { saveChanges } from './save-changes.ts';
import { storableId } from './store-holdings.ts';

export interface OaiReader {
  readonly target: Target;
  readonly to: Endpoint;
  readonly ask: AskOai;
  readonly lease: ReaderLease;
}

/** Some repositories answer an expired token with an error page. These tries outlast an outage of several minutes. */
const MOST_TRIES_OF_A_TOKEN = 12;

/** Reads the whole list, or what has changed. Each page is committed with its position, so a fault loses nothing. */
export async function readOai(reader: OaiReader, service: OaiService, saved: Reading): Promise<void> {
  const { target, to, ask, lease } = reader;
  let reading = saved;
  if (needsWholeList(target, service, reading)) {
    const fresh = { position: { set: 0 }, passAt: Date.now(), listed: 0, unreadable: 0 };
    reading = await lease.save((_trx, { pass = 0 }) => ({ ...fresh, pass: pass + 1 }));
  }
  const { position: reached = { set: 0 }, failures = 0, pass, passAt = 0 } = reading;
  const position = failures < MOST_TRIES_OF_A_TOKEN ? reached : { ...reached, token: undefined };
  let isPastFirstPage = Boolean(position.token);
  const isWhole = position.from === undefined;
  const source: ListSource = {
    metadataPrefix: service.metadataPrefix,
    sets: [],
    failures: 0,
    ask: (verb, parameters) => ask(service.url, verb, parameters),
    fault: (message) => new DepositFault('retry', message),
  };
  for await (const page of listRecords(source, position)) {
    const listed = page.records.filter(({ kind }) => kind !== 'deleted');
    const read = await mapYielding(listed, (one) => (one.kind === 'present' ? oaiHolding(target, to, one) : undefined));
    const present = read.filter((holding) => holding !== undefined);
    if (isWhole && page.isLast && listed.length > 0 && present.length + (reading.records ?? 0) === 0) {
      throw new DepositFault(
        'retry',
        `None of the records at ${service.url} can be read as ${service.metadataPrefix}.`,
      );
    }
    const endsEarly = page.isLast && page.records.length === 0 && (reading.listed ?? 0) < (reading.expected ?? 0) * 0.9;
    // A repository that ends there every time has only overstated its size.
    if (isWhole && isPastFirstPage && endsEarly && failures < MOST_TRIES_OF_A_TOKEN) {
      throw new DepositFault(
        'retry',
        `${service.url} ended its list at ${reading.listed} of ${reading.expected} records.`,
      );
    }
    const deleted = page.records.flatMap(({ kind, identifier }) => (kind === 'deleted' ? storableId(identifier) : []));
    const isUnlisted = isWhole && page.isLast && sql<boolean>`oai_id is not null and pass < ${pass}`;
    const conditions = [deleted.length > 0 && sql<boolean>`oai_id = any(${deleted})`, isUnlisted].filter(Boolean);
    const gone = conditions.length > 0 ? sql<boolean>`(${sql.join(conditions, sql` or `)})` : undefined;
    reading = await lease.save(async (trx, { unreadable = 0, expected }, locked) => ({
      ...(await saveChanges(trx, locked.target, { present, gone })),
      ...(isWhole && {
        expected: page.expected ?? expected,
        listed: (reading.listed ?? 0) + page.records.length,
        unreadable: unreadable + listed.length - present.length,
      }),
      // Only a page past the first is progress: a list that always fails on its second must go on backing off.
      ...(isPastFirstPage && { failures: 0, message: '' }),
      position: page.position,
    }));
    isPastFirstPage = true;
  }
  // A long reading is out of date by the time that it ends.
  if (isWhole && !isWithinOneRefresh(target, passAt, new Date())) {
    await readOai(reader, { ...service, reportsDeletions: true }, reading);
  }
}

/** Only a whole list shows what a repository has deleted, if it keeps no trace of that. */
function needsWholeList(target: Target, { reportsDeletions }: OaiService, { position, passAt = 0 }: Reading): boolean {
  if (!position) return true;
  const isOld = Date.now() - passAt > target.poll_seconds * SECOND * REFRESHES_PER_RECHECK;
  return !reportsDeletions && position.from !== undefined && isOld;
}
