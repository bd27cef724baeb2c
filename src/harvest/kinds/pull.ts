import type { ParsedMetadata } from '../../formats/crosswalk/crosswalk.ts';
import type { Reply } from '../../infra/outbound/outbound.ts';
import type { Limits } from '../../infra/settings.ts';
import type { JsonObject } from '../../record/record.ts';

export interface Present {
  readonly kind: 'present';
  readonly remoteId: string;
  readonly description: ParsedMetadata;
  /** Changes whenever the record or its files do. A record with an unchanged stamp is skipped. */
  readonly stamp?: string;
}

/** What a source says of one of its records. `remoteId` is the source's own name for it. */
export type Harvested =
  | Present
  | { readonly kind: 'deleted'; readonly remoteId: string }
  | { readonly kind: 'unreadable'; readonly remoteId: string; readonly problem: string };

export interface HarvestBatch {
  readonly records: readonly Harvested[];
  /** Where to resume. It is committed with the records, so a crash repeats at most one batch. */
  readonly position: JsonObject;
  /** How many records the source expects to send in all. */
  readonly expected?: number;
  readonly isLast: boolean;
  /** Set on the last batch of a list that names every record, so that what it left out is gone. */
  readonly endsWholeList?: boolean;
}

export interface Remote {
  readonly url: string;
  readonly metadataPrefix: string;
  readonly sets: readonly string[];
  readonly remoteUserid: string;
  readonly limits: Limits;
  /** How many attempts in a row have failed at the saved position. */
  readonly failures: number;
  /** Waits out short delays that the source asks for. Server faults and refusals throw a `SourceFault`. */
  get(url: string, headers?: Readonly<Record<string, string | undefined>>): Promise<Reply>;
}

/** One kind of source: yields what is new since `position`, which is `{}` at first. */
export type Pull = (remote: Remote, position: JsonObject) => AsyncGenerator<HarvestBatch>;

/** The source cannot be harvested now. Nothing that it gave before is touched. */
export class SourceFault extends Error {
  constructor(
    message: string,
    readonly retryAfterMs?: number,
    readonly status?: number,
  ) {
    super(message);
  }
}

export function requireSuccess(reply: Reply): Reply {
  if (reply.status === 200) return reply;
  throw new SourceFault(`${new URL(reply.url).host} answered with status ${reply.status}.`);
}

export function withQuery(url: string, parameters: Readonly<Record<string, string | undefined>>): string {
  const address = new URL(url);
  for (const [name, value] of Object.entries(parameters)) if (value) address.searchParams.set(name, value);
  return address.href;
}

const BATCH_SIZE = 500;

/** A list that came in one reply, in pieces. Only the last piece moves the position on. */
export function* splitBatch(whole: HarvestBatch, positionMeanwhile: JsonObject): Generator<HarvestBatch> {
  const { records } = whole;
  let start = 0;
  for (; start + BATCH_SIZE < records.length; start += BATCH_SIZE) {
    const some = records.slice(start, start + BATCH_SIZE);
    yield { records: some, position: positionMeanwhile, expected: whole.expected, isLast: false };
  }
  yield { ...whole, records: records.slice(start) };
}
