import { after, DAY } from '../../infra/backoff.ts';
import type { BibRecord, JsonObject } from '../../record/record.ts';
import { asFault, DepositFault } from '../../sword-client/deposit-fault.ts';
import { type Package, packageOf, textContent } from '../../sword-client/package.ts';
import { acknowledged } from '../../sword-client/wire.ts';
import { withSuffix } from '../../sword-client/zip.ts';
import { baselineOf, leaveToUpdate } from '../baseline.ts';
import type { Journal, OutgoingFile, OutgoingItem, Receipt, RemoteItem } from '../platform.ts';
import { archivedFiles, opensNoSoonerThan } from './archived-files.ts';
import { embargoNeed } from './checks.ts';
import {
  complaintAbout,
  deleteAbandonedDrafts,
  deleteDraft,
  draftUrl,
  metadataPatch,
  openDraft,
  patchDraft,
} from './drafts.ts';
import { fileDescription, isCopyOf, uploadPackage } from './file-parts.ts';
import { fieldsOfMetadata, itemMetadata } from './item-metadata.ts';
import type { Dspace } from './options.ts';
import { jsonPackage, type PatchOperation, reclassified, replyOf } from './requests.ts';
import { filesOf, metadataOf, remoteOf, type Submission, submissionSchema } from './resources.ts';
import { siteOf, type UploadRules } from './site.ts';
import { locate, provenanceOf } from './whereabouts.ts';

export function formFields(outgoing: OutgoingItem, to: Dspace): JsonObject {
  return fieldsOfMetadata(itemMetadata(outgoing, siteOf(to).rules.inputs, to.options).metadata);
}

function firstPatch(outgoing: OutgoingItem, to: Dspace): Package {
  const { inputs, licenceSection } = siteOf(to).rules;
  const grants = licenceSection !== undefined && to.options.accept_license;
  const more: PatchOperation[] = grants
    ? [{ op: 'add', path: `/sections/${licenceSection}/granted`, value: 'true' }]
    : [];
  return metadataPatch(itemMetadata(outgoing, inputs, to.options).metadata, to, { more });
}

function submitPackage(draftAddress: string): Package {
  return packageOf(textContent('submit.txt', 'text/uri-list', draftAddress));
}

/** The last body names the draft, whose number is not known beforehand. */
export function pack(outgoing: OutgoingItem, to: Dspace): Package[] {
  const { upload } = siteOf(to).rules;
  const files = outgoing.files.flatMap((file, at) => {
    if (!upload) return [];
    const operations = fileOperations(file, at, outgoing.record, upload);
    return [uploadPackage(file), ...(operations.length > 0 ? [jsonPackage('file-terms.json', operations)] : [])];
  });
  return [firstPatch(outgoing, to), ...files, submitPackage(draftUrl({ id: 0 }, to))];
}

/** Opens a draft and describes it. It counts as an item once it has the marker, which is how it is found again. */
export async function create(outgoing: OutgoingItem, to: Dspace, journal: Journal): Promise<Receipt> {
  await deleteAbandonedDrafts(to);
  await journal.note({ sent: baselineOf(formFields(outgoing, to), outgoing.files) });
  const draft = await openDraft(to);
  const { errors } = await patchDraft(draft, firstPatch(outgoing, to), to).catch(reclassified('retry', 'unknown'));
  const complaint = complaintAbout(
    errors.filter(({ message }) => message !== 'error.validation.filerequired'),
    to,
  );
  if (!complaint) return { remote: remoteOf(draft.item) };
  await deleteDraft(draft, to).catch((error: unknown) => {
    throw new DepositFault('unknown', `${complaint.message} ${asFault(error).message}`);
  });
  throw complaint;
}

export async function finish(remote: RemoteItem, outgoing: OutgoingItem, to: Dspace, journal: Journal): Promise<void> {
  // The baseline of an item that was only found was made without the form.
  if (journal.progress.foundOnly && !journal.progress.steps?.['baseline'])
    await journal.note({ sent: baselineOf(formFields(outgoing, to), outgoing.files), steps: { baseline: 'form' } });
  const { item, draft } = await locate(remote, to);
  // A draft with provenance has been through review, and goes back only when its owner changes it.
  if (draft && provenanceOf(item).length === 0)
    return submitDraft(await withoutStrays(draft, outgoing, to), outgoing, to);
  if (item.withdrawn || !siteOf(to).rules.upload) return;
  const held = draft ? filesOf(draft) : await archivedFiles(remote, to);
  await leaveToUpdate(
    journal,
    outgoing.files.filter((file) => !held.some(isCopyOf(file))),
  );
}

/** An earlier attempt may have uploaded a file that must no longer go, and may not have closed it. */
async function withoutStrays(draft: Submission, { files }: OutgoingItem, to: Dspace): Promise<Submission> {
  const section = siteOf(to).rules.upload?.section;
  const removals = filesOf(draft).flatMap((held, at): PatchOperation[] =>
    files.some((file) => isCopyOf(file)(held)) ? [] : [{ op: 'remove', path: `/sections/${section}/files/${at}` }],
  );
  return removals.length > 0 ? patchDraft(draft, jsonPackage('removals.json', removals.toReversed()), to) : draft;
}

/** Uploads the files that the draft lacks, and submits it. Nobody can read a draft's files, so none is ever open early. */
export async function submitDraft(found: Submission, outgoing: OutgoingItem, to: Dspace): Promise<void> {
  const { api, rules } = siteOf(to);
  let draft = found;
  for (const file of outgoing.files) {
    if (!rules.upload) break;
    if (!filesOf(draft).some(isCopyOf(file))) draft = await upload(draft, file, to);
    draft = await setTerms(draft, file, { record: outgoing.record, rules: rules.upload }, to);
  }
  const complaint = complaintAbout(draft.errors, to);
  if (complaint) throw complaint;
  const body = submitPackage(draftUrl(draft, to));
  await to.wire.change({ method: 'POST', url: `${api}/workflow/workflowitems`, body }, acknowledged);
}

async function upload(draft: Submission, file: OutgoingFile, to: Dspace): Promise<Submission> {
  const isNameTaken = filesOf(draft).some((held) => metadataOf(held)['dc.title']?.[0] === file.name);
  const body = uploadPackage(isNameTaken ? { ...file, name: withSuffix(file.name, file.sha256.slice(0, 8)) } : file);
  const reply = await to.wire.change({ method: 'POST', url: draftUrl(draft, to), body }, replyOf(submissionSchema));
  if (filesOf(reply).some(isCopyOf(file))) return reply;
  // An upload that fails is a 201 too.
  const why = complaintAbout(reply.errors, to)?.message ?? '';
  throw new DepositFault('refused', `DSpace did not store ${file.name} as it was sent. ${why}`.trim());
}

function fileOperations(file: OutgoingFile, at: number, record: BibRecord, rules: UploadRules): PatchOperation[] {
  const path = `/sections/${rules.section}/files/${at}`;
  const description = rules.takesDescription ? fileDescription(file, record) : '';
  const operations: PatchOperation[] = [];
  if (description)
    operations.push({ op: 'add', path: `${path}/metadata/dc.description`, value: [{ value: description }] });
  if (file.closedUntil) {
    const value = [{ name: rules.embargo?.name, startDate: file.closedUntil }];
    operations.push({ op: 'add', path: `${path}/accessConditions`, value });
  }
  return operations;
}

/** Describes the file and closes it, unless that has been done. The date is read back before the draft may go on. */
async function setTerms(
  found: Submission,
  file: OutgoingFile,
  { record, rules }: { record: BibRecord; rules: UploadRules },
  to: Dspace,
): Promise<Submission> {
  const { closedUntil } = file;
  const need = embargoNeed(file, rules);
  if (need) throw new DepositFault('refused', need);
  const at = filesOf(found).findIndex(isCopyOf(file));
  const isClosed = (draft: Submission): boolean => !closedUntil || opensNoSoonerThan(closedUntil, filesOf(draft)[at]);
  const patch = async (draft: Submission, terms: OutgoingFile): Promise<Submission> => {
    const operations = fileOperations(terms, at, record, rules);
    return operations.length > 0 ? patchDraft(draft, jsonPackage('file-terms.json', operations), to) : draft;
  };
  if (filesOf(found)[at]?.metadata['dc.description'] && isClosed(found)) return found;
  let draft = await patch(found, file);
  // Older versions store the day before, on a server that is west of Greenwich.
  if (closedUntil && !isClosed(draft))
    draft = await patch(draft, { ...file, closedUntil: after(new Date(closedUntil), DAY).toISOString().slice(0, 10) });
  if (isClosed(draft)) return draft;
  throw new DepositFault(
    'refused',
    `DSpace did not close ${file.name} until ${closedUntil}, so the item was not submitted.`,
  );
}
