import { withFieldsFrom } from '../../formats/invenio/document-fields.ts';
import { withValue } from '../../formats/invenio/document.ts';
import { isEmpty } from '../../record/record.ts';
import { asFault, DepositFault } from '../../sword-client/deposit-fault.ts';
import type { Package } from '../../sword-client/package.ts';
import { digestOf, leaveToUpdate } from '../baseline.ts';
import type { Journal, OutgoingItem, Receipt, RemoteItem } from '../platform.ts';
import {
  apiUrl,
  currentCopy,
  documentOf,
  type InvenioRecord,
  invenioRecord,
  jsonBody,
  NATIVE,
  readerOf,
  recordUrl,
  write,
} from './api.ts';
import { hasCommunity, reviewBodies } from './communities.ts';
import { deleteDraft, publishDraft, refusalOf, saveValidDraft } from './drafts.ts';
import { accessFor, keepsClosed, OPEN_ACCESS } from './embargo.ts';
import { fileBodies, holdsFile, isCopyOf, keyOf, uploadFiles } from './files.ts';
import type { Site } from './options.ts';
import { outgoingDocument, remoteFields, withDefaultPublisher } from './outgoing-document.ts';
import { isUnsubmitted } from './status.ts';

export function publishingProblem(to: Site): string | undefined {
  if (hasCommunity(to) || to.options.publish) return undefined;
  return (
    'Publishing here mints a DOI and cannot be undone: an administrator must choose a community as the ' +
    'target\'s collection, or set its option "publish".'
  );
}

function draftBody(outgoing: OutgoingItem, to: Site): Package {
  const body = jsonBody('record', {
    ...withDefaultPublisher(outgoingDocument(outgoing, to.options), to),
    access: accessFor(outgoing.files, OPEN_ACCESS),
    files: { enabled: outgoing.files.length > 0 },
  });
  return { ...body, headers: { Accept: NATIVE } };
}

export async function pack(outgoing: OutgoingItem, to: Site): Promise<Package[]> {
  const review = hasCommunity(to) ? await reviewBodies(to) : [];
  return [draftBody(outgoing, to), ...outgoing.files.flatMap((file) => fileBodies(file)), ...review];
}

export async function create(outgoing: OutgoingItem, to: Site, journal: Journal): Promise<Receipt> {
  const draft = await to.wire.create(apiUrl(to, '/records'), draftBody(outgoing, to), readerOf(invenioRecord));
  const remote = { id: draft.id, links: {} };
  const refusal = await refusalOf(to, draft, outgoing.files.length > 0);
  if (refusal) {
    // A refusal promises that nothing was stored. If the draft may still be there, it has to be looked for.
    await deleteDraft(to, draft.id).catch((error: unknown) => {
      throw new DepositFault('unknown', `${refusal.message} ${asFault(error).message}`);
    });
    throw refusal;
  }
  await journal.note({ remote, steps: { valid: draft.id } });
  return { remote };
}

export async function finish(remote: RemoteItem, outgoing: OutgoingItem, to: Site, journal: Journal): Promise<void> {
  const found = await currentCopy(to, remote.id);
  if (!isUnsubmitted(found))
    return leaveToUpdate(
      journal,
      outgoing.files.filter((file) => !holdsFile(found, file)),
    );
  const problem = publishingProblem(to);
  if (problem) throw new DepositFault('refused', problem);

  const draft = await refreshDraft(found, outgoing, to, journal);
  // The owner may have replaced or removed a file since an earlier attempt uploaded it.
  const { sent, foundOnly } = journal.progress;
  const ownKeys = foundOnly
    ? []
    : [...Object.keys(sent?.files ?? {}), ...outgoing.files.map(({ name }) => name)].map((name) => keyOf(name));
  await uploadFiles(
    to,
    draft,
    outgoing.files,
    (entry) => ownKeys.includes(entry.key) && !outgoing.files.some((file) => isCopyOf(file, entry)),
  );
  if (outgoing.files.length === 0 && draft.files.enabled) await disableEmptyFiles(to, draft.id);

  if (!hasCommunity(to)) return publishDraft(to, draft.id);
  const [choice, submission] = await reviewBodies(to);
  await write(to, 'PUT', recordUrl(to, draft.id, '/draft/review'), choice);
  await write(to, 'POST', recordUrl(to, draft.id, '/draft/actions/submit-review'), submission);
}

/**
 * Brings a draft up to date before it is submitted. Only the reply to a write names invalid fields, so a draft whose
 * reply was lost is written again. Once it is known to be valid, a field that was changed there stays as it is.
 */
async function refreshDraft(
  draft: InvenioRecord,
  outgoing: OutgoingItem,
  to: Site,
  journal: Journal,
): Promise<InvenioRecord> {
  const { sent = { fields: {}, files: {} }, steps, foundOnly } = journal.progress;
  const isValid = steps?.['valid'] === draft.id;
  const source = outgoingDocument(outgoing, to.options);
  const [ours, theirs] = [remoteFields(source, to), remoteFields(documentOf(draft), to)];
  const mayWrite = (name: string): boolean =>
    digestOf(theirs[name]) === (sent.fields[name] ?? '') || (!isValid && (!foundOnly || isEmpty(theirs[name])));
  const names = Object.keys({ ...sent.fields, ...ours }).filter(
    (name) => digestOf(ours[name]) !== digestOf(theirs[name]) && mayWrite(name),
  );
  const enabled = draft.files.enabled || outgoing.files.length > 0;
  if (isValid && names.length === 0 && enabled === draft.files.enabled && keepsClosed(draft.access, outgoing.files))
    return draft;

  const document = withValue(withFieldsFrom(source, names, documentOf(draft)), ['files', 'enabled'], enabled);
  const saved = await saveValidDraft(to, draft, { ...document, access: accessFor(outgoing.files, draft.access) });
  const written = Object.fromEntries(names.map((name) => [name, digestOf(ours[name])]));
  await journal.note({ sent: { ...sent, fields: { ...sent.fields, ...written } }, steps: { valid: draft.id } });
  return saved;
}

/** A draft that expects files and has none cannot be published. */
async function disableEmptyFiles(to: Site, id: string): Promise<void> {
  const draft = await currentCopy(to, id);
  if (Object.keys(draft.files.entries).length > 0) return;
  await saveValidDraft(to, draft, { ...documentOf(draft), files: { enabled: false } });
}
