import { element, textElement, type XmlContent, xmlDocument } from '../../formats/xml/write-xml.ts';
import type { ItemFile } from '../../record/item-file.ts';
import type { PendingUpload } from '../deposits/uploads.ts';
import { atomDocument, description, generator, heading, link, person, titleOf } from './atom.ts';
import type { SwordUrls } from './site.ts';
import type { ItemView, State } from './views.ts';
import { ENTRY_TYPE, timestamp } from './vocabulary.ts';

/** The parts of a request that its receipt must repeat. */
export interface Echo {
  readonly account: string;
  readonly userAgent?: string;
  readonly noOp?: boolean;
  readonly verbose?: boolean;
  readonly formatNamespace?: string;
}

/** arXiv's name for the state, where it has one. */
const TRACKING: Readonly<Record<State, string>> = {
  inProgress: 'incomplete',
  inWorkflow: 'submitted',
  ingested: 'published',
  rejected: 'rejected',
  deleted: 'withdrawn',
};

function common(site: SwordUrls, owner: string, echo: Echo, treatment: string, files: readonly ItemFile[]): XmlContent {
  const details = files.slice(0, 100).map(({ name, size, md5 }) => `${name}: ${size} bytes, MD5 ${md5}.`);
  return [
    person('author', echo.account),
    owner !== echo.account && person('contributor', owner),
    element('atom:source', {}, generator(site)),
    element(
      'sword:treatment',
      {},
      echo.noOp ? `Nothing was stored, as X-No-Op asked. Otherwise: ${treatment}` : treatment,
    ),
    element('sword:noOp', {}, String(Boolean(echo.noOp))),
    echo.verbose &&
      element('sword:verboseDescription', {}, [`Deposited by ${echo.account} for ${owner}.`, ...details].join('\n')),
    textElement('sword:userAgent', echo.userAgent),
    textElement('sword:formatNamespace', echo.formatNamespace),
  ];
}

/** Its id is the submission id, as the EM-Loader draft has it. The first `alternate` is the one that arXiv's clients poll. */
export function sword1Entry(
  site: SwordUrls,
  item: ItemView,
  statusUrl: string,
  echo: Echo,
  notes: readonly string[] = [],
): XmlContent {
  const received = item.files.findLast(({ original }) => original);
  const media = site.item(item.id, 'media');
  const treatment = [item.stateText, ...notes].join(' ');
  return [
    heading(echo.noOp ? 'no-op' : String(item.id), titleOf(item), item.modified),
    common(site, item.owner, echo, treatment, item.files),
    element('atom:content', { type: received?.mediaType ?? 'application/zip', src: received?.url ?? media }),
    link('edit', site.item(item.id)),
    link('edit-media', media),
    link('alternate', statusUrl, 'application/xml'),
    link('alternate', item.page, 'text/html'),
    textElement('sword:packaging', received?.original?.packaging),
    description(item),
  ];
}

export function uploadReceipt(site: SwordUrls, upload: PendingUpload, echo: Echo): string {
  const url = site.upload(upload.id);
  const treatment =
    `Not yet an item: the file is held until ${timestamp(upload.expiresAt)}, for an Atom wrapper to link. ` +
    'To deposit a file by itself, name its packaging in X-Packaging.';
  return atomDocument(
    site,
    'entry',
    heading(url, upload.name, new Date()),
    common(site, upload.userid, echo, treatment, [upload]),
    element('atom:summary', { type: 'text' }, `A file of type ${upload.mediaType} waits for its wrapper.`),
    element('atom:content', { type: upload.mediaType, src: url }),
    link('edit', `${url}.atom`, ENTRY_TYPE),
    link('edit-media', url),
  );
}

export function trackingDocument(item: ItemView, statusUrl: string): string {
  return xmlDocument(
    element(
      'deposit',
      {},
      element('tracking_id', {}, statusUrl),
      element('status', {}, TRACKING[item.state]),
      element('submission_id', {}, item.id),
      element('message', {}, item.stateText),
      textElement('url', item.page),
    ),
  );
}
