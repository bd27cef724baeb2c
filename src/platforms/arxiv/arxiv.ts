import { z } from 'zod';
import { EXTENSIONS, WRAPPER_FIELDS, wrapperParts, writeWrapper } from '../../formats/arxiv/write-wrapper.ts';
import { lineOf } from '../../formats/crosswalk/metadata-builder.ts';
import { peopleIn } from '../../formats/crosswalk/person-text.ts';
import { childOf } from '../../formats/xml/read-xml.ts';
import { xmlDocument } from '../../formats/xml/write-xml.ts';
import type { Reply } from '../../infra/outbound/outbound.ts';
import { arxivIdOf } from '../../record/identifiers.ts';
import { fieldText } from '../../record/record.ts';
import { asFault, DepositFault } from '../../sword-client/deposit-fault.ts';
import { xOnBehalfOfHeader } from '../../sword-client/mediation.ts';
import { attachment, type Package, packageOf, textContent } from '../../sword-client/package.ts';
import { ATOM_ENTRY, readReceipt } from '../../sword-client/receipt.ts';
import { xmlIn } from '../../sword-client/reply-xml.ts';
import { today } from '../atompub/entry-package.ts';
import { unstoredUnderOneLicence } from '../file-terms.ts';
import { placesNamed, reportingUnplaced } from '../local-fields.ts';
import { categoriesLeftOut, eachSizeNeeds, fieldNeeds, fieldsBeyond, needsAmong } from '../needs.ts';
import type {
  Checked,
  Endpoint,
  Journal,
  OutgoingFile,
  OutgoingItem,
  Platform,
  Receipt,
  RemoteItem,
  RemoteStatus,
} from '../platform.ts';
import { SUBMITTED } from '../remote-status.ts';
import { arxivCategories, categoryNeeds, namedCategories } from './categories.ts';
import { lacksTexSources } from './tex-pdf.ts';

const options = z.object({
  submissions_per_day: z.number().int().positive().default(10).describe('Raise it only if arXiv has agreed to more.'),
});

const MEDIA_TYPES = /^(application\/(pdf|zip|postscript|xml)|image\/(png|jpeg|gif)|text\/xml)$/;
/** Error codes are powers of two, too large for bitwise operators. */
const codes = (...powers: number[]): string[] => powers.map((power) => String(2 ** power));
/**
 * The codes that blame the target, not the item: two for a busy server, and an account without authorisation or
 * licence.
 */
const TARGET_CODES = codes(5, 6, 25, 28);
const UPLOAD_EXPIRED = codes(19);

const STATES: Readonly<Record<string, RemoteStatus>> = {
  submitted: SUBMITTED,
  'on hold': {
    state: 'submitted',
    message: "arXiv's moderators have put it on hold; they write to the contact author.",
  },
  incomplete: {
    state: 'needs_attention',
    message: 'The submission is not complete at arXiv. If it stays so, the submitter must finish it there.',
  },
  failed: { state: 'rejected', message: 'The submission failed at arXiv, which writes to the contact author.' },
  'user deleted': { state: 'withdrawn', message: 'The submitter deleted it at arXiv.' },
};

const TEX_WARNING =
  'The PDF seems to have been made from TeX. arXiv usually rejects that, and asks for the TeX sources in a zip.';

function check(outgoing: OutgoingItem, to: Endpoint): Checked {
  const { record, files } = outgoing;
  const { collection, owner } = to;
  const categories = arxivCategories(outgoing, to);
  const needs = needsAmong(
    arxivIdOf(record) && `The entry says that it is on arXiv already, as ${arxivIdOf(record)}.`,
    ...fieldNeeds('arXiv', record, ['title', 'author']),
    fieldText(record, 'abstract').length <= 20 && 'arXiv needs an abstract of more than 20 characters.',
    !owner &&
      !peopleIn(record, 'author').some(({ email }) => email) &&
      'arXiv needs the e-mail address of an author: add one to "author_list".',
    owner && !owner.includes('@') && `arXiv knows a contact author by e-mail address, and the userid ${owner} is none.`,
    ...categoryNeeds(categories, to),
    files.length === 0 && 'arXiv needs the full text: add a PDF, or a zip of the TeX sources.',
    ...files.map(
      ({ name, mediaType }) =>
        !MEDIA_TYPES.test(mediaType) && `arXiv does not take ${name}: remove it, or put it in a zip with the sources.`,
    ),
    ...eachSizeNeeds(files, collection),
  );
  const held = wrapperParts(record, categories);
  const unstored = unstoredUnderOneLicence(outgoing, (sent) => fieldsBeyond(held, sent));
  return { needs, unstored: [...unstored, ...categoriesLeftOut(namedCategories(outgoing), categories)] };
}

/** Only deposits name the contact author: the tracking address is public, and plain http. */
function contact({ owner }: Endpoint): Package['headers'] {
  return owner ? xOnBehalfOfHeader(`"${owner.replace(/["\\]|@.*/g, '')}" <${owner}>`) : {};
}

function wrapper(outgoing: OutgoingItem, to: Endpoint, hrefOf: (file: OutgoingFile) => string): Package {
  const uploads = outgoing.files.map((file) => ({ href: hrefOf(file), mediaType: file.mediaType }));
  const submission = {
    id: outgoing.marker,
    updated: today(),
    account: to.username,
    categories: arxivCategories(outgoing, to),
    localFields: outgoing.localFields,
    uploads,
  };
  return packageOf(
    textContent('wrapper.xml', ATOM_ENTRY, xmlDocument(writeWrapper(outgoing.record, submission))),
    contact(to),
  );
}

/** Uploads the files, which is harmless to repeat, and then hands `submit` the wrapper that names them. */
async function withUploads<Result>(
  outgoing: OutgoingItem,
  to: Endpoint,
  journal: Journal,
  submit: (wrapper: Package) => Promise<Result>,
): Promise<Result> {
  const hrefOf = ({ sha256 }: OutgoingFile): string => journal.progress.steps?.[`upload ${sha256}`] ?? '';
  try {
    for (const file of outgoing.files) {
      if (hrefOf(file)) continue;
      const upload = { method: 'POST', url: to.collection.url, body: attachment(file, contact(to)) } as const;
      const href = await to.wire.change(upload, (reply) => readReceipt(reply)?.links.media);
      await journal.note({ steps: { [`upload ${file.sha256}`]: href } });
    }
    return await submit(wrapper(outgoing, to, hrefOf));
  } catch (error) {
    const { message, details } = asFault(error);
    const { code = '' } = details;
    if (TARGET_CODES.includes(code)) throw new DepositFault('target', message, details);
    if (!UPLOAD_EXPIRED.includes(code)) throw error;
    await journal.note({ steps: Object.fromEntries(outgoing.files.map(({ sha256 }) => [`upload ${sha256}`, ''])) });
    throw new DepositFault('retry', message, details);
  }
}

function readWrapperReceipt(reply: Reply): Receipt | undefined {
  const { edit, page: tracking } = readReceipt(reply)?.links ?? {};
  const id = /\/resolve\/app\/(\w+)$/.exec(tracking ?? '')?.[1];
  return id && edit && tracking ? { remote: { id, links: { edit, tracking } } } : undefined;
}

const published = (arxivId: string): RemoteStatus => ({
  state: 'published',
  url: `https://arxiv.org/abs/${arxivId}`,
  message: '',
});

function readTracking(reply: Reply, last: RemoteStatus): RemoteStatus | undefined {
  const deposit = xmlIn(reply, 'deposit');
  const [status = '', written, reason] = ['status', 'arxiv_id', 'error'].map((part) => lineOf(childOf(deposit, part)));
  const arxivId = arxivIdOf({ eprint: written });
  if (arxivId && ['published', ''].includes(status)) return published(arxivId);
  const unknown = { ...last, message: 'arXiv cannot say what has become of the submission.' };
  const known = status === 'unknown' ? unknown : Object.hasOwn(STATES, status) ? STATES[status] : undefined;
  const warning = known !== unknown && last.message.includes(TEX_WARNING) && TEX_WARNING;
  return (
    known && { ...known, message: [known.message, reason && `It says: ${reason}`, warning].filter(Boolean).join(' ') }
  );
}

const platform: Platform = {
  options,
  needsEmails: true,
  ownerHeaders: () => ({}),
  fields: ({ record, localFields }) => ({
    ...Object.fromEntries(WRAPPER_FIELDS.map((field) => [field, record[field]])),
    ...Object.fromEntries(EXTENSIONS.map((name) => [`arxiv:${name}`, localFields?.[name]])),
  }),
  check,
  pack: async (outgoing, to) => [
    ...outgoing.files.map((file) => attachment(file, contact(to))),
    wrapper(outgoing, to, ({ name }) => `urn:upload:${encodeURIComponent(name)}`),
  ],
  async create(outgoing, to, journal) {
    const message = (await lacksTexSources(outgoing.files)) ? TEX_WARNING : '';
    const submit = (body: Package): Promise<Receipt> => to.wire.create(to.collection.url, body, readWrapperReceipt);
    return { ...(await withUploads(outgoing, to, journal, submit)), status: { ...SUBMITTED, message } };
  },

  async identify(text, { collection }): Promise<RemoteItem> {
    const at = (path: string): string => new URL(path, collection.url).href;
    const [paper, tracked] = [arxivIdOf({ eprint: text }), /(?:^|\/)(\d{8,})$/.exec(text)?.[1]];
    if (paper) return { id: paper, links: { edit: at(`edit/${paper}`) } };
    if (tracked)
      return { id: tracked, links: { edit: at(`edit/${tracked}.atom`), tracking: at(`/resolve/app/${tracked}`) } };
    throw new DepositFault('refused', "Give the paper's arXiv id, or the number in its tracking address.");
  },

  poll: async ({ id, links: { tracking } }, last, { wire }) =>
    tracking ? wire.read(tracking, undefined, (reply) => readTracking(reply, last)) : published(id),

  /** Each replacement is a new public version, and is refused while the last one is pending. */
  async replace({ id, links }, outgoing, to, journal) {
    await withUploads(outgoing, to, journal, (body) =>
      to.wire.change({ method: 'PUT', url: links['edit'] ?? id, body }, readReceipt),
    );
  },
};

export const arxiv = reportingUnplaced(() => placesNamed(EXTENSIONS), platform);
