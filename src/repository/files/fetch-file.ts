import { dispositionOf, percentDecoded } from '../../formats/headers/disposition.ts';
import { type StagedFile, type Staging, startOfStaged } from '../../infra/files/staging.ts';
import { OutboundFailure } from '../../infra/outbound/outbound-failure.ts';
import type { Credentials, Outbound } from '../../infra/outbound/outbound.ts';
import { baseName, fileNameProblem, PDF } from '../../record/item-file.ts';
import type { Context } from '../context.ts';
import { fileSizeLimit, type NewFile } from './receive-file.ts';

/** Why an address gave no file, in words for the item's owner. */
export class FetchFailure extends Error {
  constructor(
    message: string,
    /** Trying again will not help. */
    readonly lasting: boolean,
  ) {
    // It may quote what was fetched, and is stored in Postgres.
    super(message.replaceAll('\0', ''));
  }
}

export interface FileSource {
  readonly url: string;
  /** The guarded client, unless an admin chose the host. */
  readonly outbound?: Outbound;
  readonly credentials?: Credentials;
  readonly signal?: AbortSignal;
  /** Takes a web page too. Otherwise one is refused: where a full text should be, it is a sign-in or landing page. */
  readonly mayBePage?: boolean;
}

const SNIFFED_BYTES = 1024;
const RETRY_MINUTES = [1, 10, 60, 360, 1440];

/** How long to wait after this many earlier tries; null to give up. */
export function retryMinutes(failure: FetchFailure, earlierTries: number): number | null {
  return failure.lasting ? null : (RETRY_MINUTES[earlierTries] ?? null);
}

/** Stages the file at an address, or throws a `FetchFailure`. */
export async function fetchFile(context: Context, staging: Staging, source: FileSource): Promise<NewFile> {
  const { url, outbound = context.guardedOutbound, credentials, signal } = source;
  const limit = fileSizeLimit(context.settings.limits);
  try {
    const headers = { Accept: `${PDF}, */*;q=0.5`, 'Accept-Encoding': 'identity' };
    const reply = await outbound.stream({ url, headers, credentials, signal, maxReplyBytes: limit.bytes });
    const { host } = new URL(reply.url);
    if (reply.status !== 200) {
      reply.body.destroy();
      const passing = reply.status >= 500 || [202, 408, 429].includes(reply.status);
      throw new FetchFailure(`${host} answered with status ${reply.status}.`, !passing);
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
