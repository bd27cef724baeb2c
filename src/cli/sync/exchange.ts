import { SingleBar } from 'cli-progress';
import type { DepositOptions, OffprintClient } from '../../client/client.ts';
import { OffprintError } from '../../client/connection.ts';
import type { DepositEntry, DepositStatus, FetchedEntry, ItemStatus } from '../../client/entries.ts';
import { spareKey } from '../../matching/follow-papers.ts';
import { fieldText } from '../../record/record.ts';
import type { KnownEntry } from './sync-state.ts';

const BATCH = { entries: 500, characters: 4 * 2 ** 20 };

/** Makes the requests of one sync, and keeps the latest copy of each fetched entry. */
export class Exchange {
  readonly fetched = new Map<number, FetchedEntry>();
  readonly #withdrawn = new Set<number>();
  readonly #mergedInto = new Map<number, number>();
  /** The keys that a dry run could only pretend to free. */
  readonly #stillTaken = new Set<string>();
  readonly #client: OffprintClient;
  readonly #options: DepositOptions;
  #hasWholeList = false;
  /** This is saved only after every fetched entry has been compared, so an interruption loses no change. */
  cursor: string | undefined;

  constructor(client: OffprintClient, options: DepositOptions) {
    this.#client = client;
    this.#options = options;
  }

  /** Fetches what changed. If the cursor is refused, fetches everything and returns false. */
  async resume(cursor: string | undefined): Promise<boolean> {
    this.cursor = cursor;
    try {
      await this.fetchChanges();
      return true;
    } catch (error) {
      if (!(error instanceof OffprintError && /^(?:cursor_expired|invalid_cursor)$/.test(error.code))) throw error;
      await this.fetchAll();
      return false;
    }
  }

  async fetchAll(): Promise<void> {
    if (this.#hasWholeList) return;
    this.cursor = undefined;
    this.fetched.clear();
    await this.fetchChanges();
  }

  async fetchChanges(): Promise<void> {
    const { entries, withdrawn, cursor } = await this.#client.fetchList({
      userid: this.#options.userid,
      since: this.cursor,
    });
    for (const entry of entries) this.fetched.set(entry.repo_submissionid, entry);
    for (const { repo_submissionid: id, repo_merged_into: survivor } of withdrawn) {
      if (survivor) this.#mergedInto.set(id, survivor);
      this.fetched.delete(id);
      this.#withdrawn.add(id);
    }
    this.#hasWholeList ||= this.cursor === undefined;
    this.cursor = cursor;
  }

  isWithdrawn(id: number): boolean {
    return !this.fetched.has(id) && (this.#hasWholeList || this.#withdrawn.has(id));
  }

  /** The item that has taken this one's place, or else the item itself. */
  survivorOf(id: number): number {
    const next = this.#mergedInto.get(id);
    return next ? this.survivorOf(next) : id;
  }

  /** Gives the items that have these refids spare ones. The server refuses to move a refid from one item to another. */
  async freeKeys(keys: ReadonlySet<string>): Promise<void> {
    const holders = [...this.fetched.values()].filter((entry) => keys.has(fieldText(entry, 'refid')));
    if (this.#options.dryRun) for (const key of keys) this.#stillTaken.add(key);
    else
      await this.send(
        holders.map(({ repo_submissionid: id, refid }) => ({
          deposit: { repo_submissionid: id, refid: spareKey(String(refid), id) },
        })),
      );
  }

  /** Deposits the entries, and pairs each with its status. */
  async send<Sent extends { readonly deposit: DepositEntry }>(
    all: readonly Sent[],
    { dryRun } = this.#options,
  ): Promise<[Sent, DepositStatus][]> {
    const answered: [Sent, DepositStatus][] = [];
    if (all.length === 0) return answered;
    const bar = new SingleBar({
      format: `${dryRun ? 'Checking' : 'Sending'} [{bar}] {value}/{total}`,
      clearOnComplete: true,
      gracefulExit: false,
      linewrap: true,
    });
    if (process.stderr.isTTY) bar.start(all.length, 0);
    try {
      for (const batch of batches(all)) {
        const statuses = await this.#deposit(
          batch.map(({ deposit }) => this.#withFreeKey(deposit)),
          dryRun,
        );
        for (const [index, status] of statuses.entries()) answered.push([batch[index] as Sent, status]);
        bar.update(answered.length);
      }
    } finally {
      bar.stop();
    }
    return answered;
  }

  #withFreeKey(entry: DepositEntry): DepositEntry {
    const key = fieldText(entry, 'refid');
    return this.#stillTaken.has(key) ? { ...entry, refid: spareKey(key, 0) } : entry;
  }

  /** Splits the batch if the server, or a proxy in front of it, refuses it as too large. */
  async #deposit(entries: readonly DepositEntry[], dryRun: boolean | undefined): Promise<DepositStatus[]> {
    try {
      return await this.#client.depositList(entries, { ...this.#options, dryRun });
    } catch (error) {
      if (!(error instanceof OffprintError && error.status === 413 && entries.length > 1)) throw error;
      const half = Math.ceil(entries.length / 2);
      return [
        ...(await this.#deposit(entries.slice(0, half), dryRun)),
        ...(await this.#deposit(entries.slice(half), dryRun)),
      ];
    }
  }
}

export function statusFieldsOf(
  status: ItemStatus & { repo_deleted?: true },
): Pick<KnownEntry, 'status' | 'message' | 'url' | 'conflicts'> {
  return {
    status: status.repo_deleted ? 'withdrawn' : status.repo_status,
    message: status.repo_statusmsg,
    url: status.repo_accessionurl,
    conflicts: status.repo_conflicts?.map(({ field }) => field) ?? [],
  };
}

function* batches<Sent extends { readonly deposit: DepositEntry }>(all: readonly Sent[]): Generator<Sent[]> {
  let batch: Sent[] = [];
  let characters = 0;
  for (const sent of all) {
    characters += JSON.stringify(sent.deposit).length;
    if (batch.push(sent) < BATCH.entries && characters < BATCH.characters) continue;
    yield batch;
    [batch, characters] = [[], 0];
  }
  if (batch.length > 0) yield batch;
}
