import { fieldsOf, publisherDoi, withDoi, withFieldsFrom } from '../../formats/invenio/document-fields.ts';
import { textAt, withValue } from '../../formats/invenio/document.ts';
import type { JsonObject } from '../../record/record.ts';
import { asFault, DepositFault } from '../../sword-client/deposit-fault.ts';
import { digestOf } from '../baseline.ts';
import type { Editor, OutgoingFile, OutgoingItem } from '../platform.ts';
import {
  currentCopy,
  documentOf,
  type InvenioRecord,
  invenioRecord,
  NATIVE,
  post,
  readerOf,
  recordUrl,
  write,
} from './api.ts';
import { CHANGED_MEANWHILE, deleteDraft, publishDraft, refusalOf, saveDraft, saveValidDraft } from './drafts.ts';
import { accessFor, keepsClosed } from './embargo.ts';
import { entriesOf, holdsFile, isCopyOf, keyOf, uploadFiles } from './files.ts';
import type { InvenioOptions, Site } from './options.ts';
import { outgoingDocument, remoteFields } from './outgoing-document.ts';

/** Invenio clears or resets these in a new version, but they describe the paper and not the upload. */
const RESET_FIELDS = ['publication_date', 'version'];

/** The copy that a merge was worked out from. Each update has an endpoint of its own. */
const lastRead = new WeakMap<Site, InvenioRecord>();

export const editor: Editor<InvenioOptions> = {
  async readFields(remote, to) {
    const copy = await currentCopy(to, remote.id);
    lastRead.set(to, copy);
    return remoteFields(documentOf(copy), to);
  },

  async writeFields({ remote, changed, outgoing }, to) {
    const copy = lastRead.get(to) ?? (await currentCopy(to, remote.id));
    const edited = withFieldsFrom(outgoingDocument(outgoing, to.options), changed, documentOf(copy));
    const draft = copy.is_published ? await openEdit(to, copy, edited) : copy;
    const saved = await saveDraft(to, draft, edited);
    const refusal = await refusalOf(to, saved, copy.files.enabled);
    if (!refusal) return copy.is_published ? publishDraft(to, copy.id) : undefined;
    // Invenio has dropped the invalid fields, old values and all.
    await (copy.is_published ? deleteDraft(to, copy.id) : saveDraft(to, saved, documentOf(copy)));
    throw refusal;
  },

  files: {
    has: async (remote, file, to) => holdsFile(await currentCopy(to, remote.id), file),

    async add(remote, file, to, outgoing) {
      const copy = await currentCopy(to, remote.id);
      refuseOtherLicence(copy, outgoing, to);
      if (copy.is_published) return addVersion(to, copy, file);
      const isReady = copy.files.enabled && keepsClosed(copy.access, [file]);
      await uploadFiles(to, isReady ? copy : await saveValidDraft(to, copy, readyFor(file, documentOf(copy), copy)), [
        file,
      ]);
    },
  },
};

/** Each record has one draft for everyone, so publishing ours would also publish a curator's unfinished edit. */
function refuseUnfinishedEdit(
  to: Site,
  draft: InvenioRecord,
  expected: readonly JsonObject[],
  ignored: readonly string[] = [],
): void {
  const partsOf = (document: JsonObject): JsonObject => ({ ...remoteFields(document, to), access: accessOf(document) });
  const [found, known] = [partsOf(documentOf(draft)), expected.map(partsOf)];
  const foreign = Object.keys({ ...known[0], ...found }).filter(
    (name) => !ignored.includes(name) && known.every((parts) => digestOf(parts[name]) !== digestOf(found[name])),
  );
  if (foreign.length > 0) throw unfinishedEdit(foreign);
}

function accessOf(document: JsonObject): string[] {
  return [['record'], ['files'], ['embargo', 'until']].map((path) => textAt(document, 'access', ...path));
}

function unfinishedEdit(parts: readonly string[]): DepositFault {
  const message = `The record has unpublished changes at the target (${parts.join(', ')}). Publish or discard them there.`;
  return new DepositFault('retry', message);
}

async function openEdit(to: Site, record: InvenioRecord, edited: JsonObject): Promise<InvenioRecord> {
  const draft = await post(to, record.id, '/draft');
  const now = await to.wire.read(recordUrl(to, record.id), NATIVE, readerOf(invenioRecord));
  if (now.revision_id !== record.revision_id) throw new DepositFault('retry', CHANGED_MEANWHILE);
  refuseUnfinishedEdit(to, draft, [documentOf(record), edited]);
  return draft;
}

/** A record's licence covers all its files, so a file may join it only under the licence that its owner chose. */
function refuseOtherLicence(copy: InvenioRecord, outgoing: OutgoingItem, to: Site): void {
  const [theirs, ours] = [documentOf(copy), outgoingDocument(outgoing, to.options)].map((document) =>
    digestOf(fieldsOf(document)['rights']),
  );
  if (theirs && theirs !== ours)
    throw new DepositFault(
      'refused',
      "The file was not sent: the target's record has a licence that its owner did not choose.",
    );
}

function readyFor(file: OutgoingFile, document: JsonObject, { access }: InvenioRecord): JsonObject {
  return { ...withValue(document, ['files', 'enabled'], true), access: accessFor([file], access) };
}

/** The files of a published record are locked, so a later one goes into a new version, beside the others. */
async function addVersion(to: Site, record: InvenioRecord, file: OutgoingFile): Promise<void> {
  // If a new version is pending, Invenio answers with that one.
  const pending = await post(to, record.id, '/versions').catch(explainNoVersions);
  const published = documentOf(record);
  const next = withDoi(
    { ...published, pids: pending.pids, files: documentOf(pending)['files'] },
    publisherDoi(published),
    false,
  );
  const document = readyFor(file, next, record);
  refuseUnfinishedEdit(to, pending, [published, document], [...RESET_FIELDS, 'doi']);
  const earlier = entriesOf(record);
  const ownKey = keyOf(
    file.name,
    earlier.map(({ key }) => key),
  );
  const foreign = entriesOf(pending).filter(
    (entry) =>
      !isCopyOf(file, entry) && entry.key !== ownKey && !earlier.some(({ checksum }) => checksum === entry.checksum),
  );
  if (foreign.length > 0) throw unfinishedEdit(foreign.map(({ key }) => key));

  const draft = await saveValidDraft(to, pending, document);
  const needsEarlier = earlier.length > 0 && entriesOf(draft).length === 0;
  if (needsEarlier) await write(to, 'POST', recordUrl(to, draft.id, '/draft/actions/files-import'));
  await uploadFiles(to, needsEarlier ? await currentCopy(to, draft.id) : draft, [file]);
  await publishDraft(to, draft.id);
}

function explainNoVersions(error: unknown): never {
  const { message, details } = asFault(error);
  if (details.status !== 403) throw error;
  const why =
    "A later file needs a new version, which some sites, such as Zenodo, do not allow under a publisher's DOI.";
  throw new DepositFault('refused', `${why} ${message}`, details);
}
