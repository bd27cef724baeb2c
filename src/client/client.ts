import { type ClientOptions, type Connection, connectTo, OffprintError } from './connection.ts';
import type { DepositEntry, DepositStatus, FetchedEntry, WithdrawnEntry } from './entries.ts';

export interface DepositOptions {
  /** Whose list it is. By default, the account's own. */
  readonly userid?: string;
  /** Where new items go. */
  readonly collection?: string;
  readonly dryRun?: boolean;
  readonly signal?: AbortSignal;
}

export interface FetchOptions {
  readonly userid?: string;
  /** The `cursor` of an earlier fetch. */
  readonly since?: string;
  readonly signal?: AbortSignal;
}

export interface FetchedList {
  readonly entries: FetchedEntry[];
  /** Only with `since`. */
  readonly withdrawn: WithdrawnEntry[];
  /** Keep it, and pass it as `since` next time. */
  readonly cursor: string;
}

export interface OffprintClient {
  /** One status for each entry, in order. The same list can be sent again without making anything twice. */
  depositList(entries: readonly DepositEntry[], options?: DepositOptions): Promise<DepositStatus[]>;
  /** Throws an `OffprintError` with the code `cursor_expired` when the whole list must be fetched again. */
  fetchList(options?: FetchOptions): Promise<FetchedList>;
}

const ENTRIES_PER_PAGE = 5000;

export function createClient(options: ClientOptions): OffprintClient {
  return clientOver(connectTo(options));
}

export function clientOver(connection: Connection): OffprintClient {
  const unexpected = (): Error =>
    new OffprintError(`${connection.url} did not answer as Offprint does.`, 200, 'unexpected_reply');
  return {
    async depositList(entries, { userid, collection, dryRun, signal } = {}) {
      const query = { userid, collection, dry_run: dryRun, format: 'json' };
      const { body } = await connection.request<DepositStatus[]>('POST', '/deposit-list', {
        query,
        json: entries,
        signal,
        repeatable: true,
      });
      if (!Array.isArray(body) || body.length !== entries.length) throw unexpected();
      return body;
    },

    async fetchList({ userid, since, signal } = {}) {
      const list = { entries: [] as FetchedEntry[], withdrawn: [] as WithdrawnEntry[], cursor: '' };
      const query = { userid, since, limit: ENTRIES_PER_PAGE };
      for await (const { body, headers } of connection.pages<FetchedEntry>('/fetch-list', { query, signal })) {
        list.cursor ||= headers.get('offprint-cursor') ?? '';
        if (!Array.isArray(body) || !list.cursor) throw unexpected();
        for (const entry of body) (entry['repo_deleted'] ? list.withdrawn : list.entries).push(entry);
      }
      return list;
    },
  };
}
