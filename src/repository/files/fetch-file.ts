import { dispositionOf } from '../../formats/headers/disposition.ts';
import { DAY, HOUR, MINUTE, nextStepAt } from '../../infra/backoff.ts';
import { type StagedFile, type Staging, startOfStaged } from '../../infra/files/staging.ts';
import { OutboundFailure } from '../../infra/outbound/outbound-failure.ts';
import type { Credentials, Outbound } from '../../infra/outbound/outbound.ts';
import { percentDecoded } from '../../record/identifiers.ts';
import { baseName, fileNameProblem, PDF } from '../../record/item-file.ts';
import type { Context } from '../context.ts';
import { fileSizeLimit, type NewFile } from './receive-file.ts';

/** Why a download failed. The item's owner sees the message. */
export class FetchFailure extends Error {
  constructor(
    message: string,
    /** Retrying will not help. */
    readonly permanent: boolean,
  ) {
    // The message may quote the remote server, and Postgres cannot store a NUL.
    super(message.replaceAll('\0', ''));
  }
}

export interface FileSource {
  readonly url: string;
  /** Defaults to the client that reaches only public hosts. */
  readonly outbound?: Outbound;
  readonly credentials?: Credentials;
  readonly signal?: AbortSignal;
  /** Accept an HTML page. By default one is refused, because it is usually a sign-in or landing page. */
  readonly mayBePage?: boolean;
}

const SNIFFED_BYTES = 1024;
const RETRY_STEPS = [MINUTE, 10 * MINUTE, HOUR, 6 * HOUR, DAY];

/** Runs one attempt to fetch and store a file, and returns why it failed, if it did. Throws only if `signal` aborts. */
export async function tryFetch(
  { files, log }: Context,
  signal: AbortSignal,
  fetchAndStore: (staging: Staging) => Promise<void>,
): Promise<FetchFailure | void> {
  try {
    await files.staging(fetchAndStore);
  } catch (error) {
    signal.throwIfAborted();
    if (error instanceof FetchFailure) return error;
    log.warn({ err: error }, 'could not store a fetched file');
    return new FetchFailure('The file could not be stored here.', false);
  }
}

/** When to try again. Null after a success, a permanent failure or the last retry. */
export function nextAttemptAt(failure: FetchFailure | void, earlierAttempts: number): Date | null {
  return failure && !failure.permanent ? nextStepAt(RETRY_STEPS, earlierAttempts) : null;
}

/** Downloads a file into the staging area, or throws a `FetchFailure`. */
export async function fetchFile(context: Context, staging: Staging, source: FileSource): Promise<NewFile> {
  const { url, outbound = context.guardedOutbound, credentials, signal } = source;
  const limit = fileSizeLimit(context.settings.limits);
  try {
    const headers = { Accept: `${PDF}, */*;q=0.5`, 'Accept-Encoding': 'identity' };
    const reply = await outbound.stream({ url, headers, credentials, signal, maxReplyBytes: limit.bytes });
    const { host } = new URL(reply.url);
    if (reply.status !== 200) {
      reply.body.destroy();
      const temporary = reply.status >= 500 || [202, 408, 429].includes(reply.status);
      throw new FetchFailure(`${host} answered with status ${reply.status}.`, !temporary);
    }
    const staged = await staging.add(reply.body);
    if (staged.size === 0) throw new FetchFailure(`${host} answered with an empty file.`, true);
    const mediaType = await checkedType(host, staged, reply.headers['content-type'], source.mayBePage);
    return { name: nameOf(reply.url, reply.headers['content-disposition'], mediaType), mediaType, staged };
  } catch (error) {
    if (!(error instanceof OutboundFailure) || signal?.aborted) throw error;
    if (error.reason === 'too_large') throw new FetchFailure(limit.exceeded().message, true);
    throw new FetchFailure(error.message, ['forbidden', 'address'].includes(error.reason));
  }
}

async function checkedType(
  host: string,
  staged: StagedFile,
  claimed: string | undefined,
  mayBePage = false,
): Promise<string | undefined> {
  const start = (await startOfStaged(staged, SNIFFED_BYTES)).toString('latin1');
  const looksLikePage = /<(!doctype\s+html|html|head|body|script|form)[\s>]/i.test(start);
  if (start.includes('%PDF-') && !looksLikePage) return PDF;
  if (mayBePage) return claimed;
  if (looksLikePage || /html/i.test(claimed ?? ''))
    throw new FetchFailure(`${host} answered with a web page, perhaps to sign in, and not with a file.`, true);
  if (claimed?.toLowerCase().startsWith(PDF))
    throw new FetchFailure(`${host} answered with something that it calls a PDF, but is not one.`, true);
  return claimed;
}

function nameOf(url: string, disposition: string | undefined, mediaType: string | undefined): string {
  const last = new URL(url).pathname.split('/').at(-1) ?? '';
  const given = baseName(dispositionOf(disposition).filename ?? percentDecoded(last));
  const name = fileNameProblem(`${given}.pdf`) || fileNameProblem(given) ? 'full-text' : given;
  return mediaType === PDF && !/\.pdf$/i.test(name) ? `${name}.pdf` : name;
}
