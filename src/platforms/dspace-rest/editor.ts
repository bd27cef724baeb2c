import type { DspaceMetadata } from '../../formats/dspace/submission-form.ts';
import { DepositFault } from '../../sword-client/deposit-fault.ts';
import type { Editor, RemoteItem } from '../platform.ts';
import { addToArchived, archivedFiles } from './archived-files.ts';
import { submitDraft } from './deposit.ts';
import { deleteDraft, metadataPatch, patchDraft } from './drafts.ts';
import { isCopyOf } from './file-parts.ts';
import { changedMetadata, fieldsOfMetadata } from './item-metadata.ts';
import type { Dspace, Options } from './options.ts';
import { explained, jsonPackage, needsAdministrator, type PatchOperation, replyOf } from './requests.ts';
import { type DspaceItem, itemSchema, metadataOf, type MetadataValue, remoteOf } from './resources.ts';
import { siteOf } from './site.ts';
import { itemUrl, locate, readItem } from './whereabouts.ts';

/** Changes go to an archived item directly, and to a returned draft through the form, which submits it again. */
export const editor: Editor<Options> = {
  async readFields(remote, to) {
    const item = await readItem(remote, to);
    // To most accounts it then seems to have no metadata at all.
    if (item.withdrawn) throw notNow(item);
    return fieldsOfMetadata(metadataOf(item));
  },

  async writeFields({ remote, merged, changed, outgoing }, to) {
    const { item, draft } = await locate(remote, to);
    const metadata = changedMetadata(merged, changed);
    if (!draft) return patchArchived(item, metadata, to);
    const patch = metadataPatch(metadata, to, { valuesOf: (field, texts) => valuesFor(item, field, texts) });
    return submitDraft(await patchDraft(draft, patch, to), outgoing, to);
  },

  files: {
    has: async (remote, file, to) => !siteOf(to).rules.upload || (await archivedFiles(remote, to)).some(isCopyOf(file)),
    async add(remote, file, to, outgoing) {
      const { item, draft } = await locate(remote, to);
      if (draft) return submitDraft(draft, outgoing, to);
      if (!item.inArchive) throw notNow(item);
      return addToArchived(remote, file, outgoing, to);
    },
  },
};

export function notNow({ withdrawn }: DspaceItem): DepositFault {
  const why = withdrawn
    ? 'The item is withdrawn in DSpace'
    : 'The item is in review, where only its reviewer can change it';
  return new DepositFault('refused', `${why}. The change is sent when the item is in the archive.`);
}

/** A text that stays keeps its language and its link to an authority, such as an author's ORCID. */
function valuesFor(item: DspaceItem, field: string, texts: readonly string[]): MetadataValue[] {
  return texts.map((text) => item.metadata[field]?.find(({ value }) => value === text) ?? { value: text });
}

/** An operation on an item takes one value, however many it is given. One request is one transaction. */
export async function patchArchived(item: DspaceItem, metadata: DspaceMetadata, to: Dspace): Promise<void> {
  if (!item.inArchive) throw notNow(item);
  const fields = Object.keys(metadata);
  const linked = fields.filter((field) =>
    item.metadata[field]?.some(({ authority }) => authority?.startsWith('virtual::')),
  );
  if (linked.length > 0)
    throw new DepositFault(
      'refused',
      `DSpace takes ${linked.join(', ')} from linked items, so only its staff can change that.`,
    );
  const operations = Object.entries(metadata).flatMap(([field, texts]): PatchOperation[] => [
    ...(item.metadata[field] ? [{ op: 'remove', path: `/metadata/${field}` } as const] : []),
    ...valuesFor(item, field, texts).map((value) => ({ op: 'add', path: `/metadata/${field}/-`, value }) as const),
  ]);
  await patchItem(item, operations, to).catch(
    explained({
      403: needsAdministrator('edit an archived item'),
      422: `DSpace would not store one of these fields: ${fields.join(', ')}.`,
    }),
  );
}

function patchItem(item: DspaceItem, operations: readonly PatchOperation[], to: Dspace): Promise<DspaceItem> {
  const body = jsonPackage('edit.json', operations);
  return to.wire.change({ method: 'PATCH', url: itemUrl(remoteOf(item), to), body }, replyOf(itemSchema));
}

/** An archived item is withdrawn, which a curator can undo. A draft is deleted. */
export async function withdraw(remote: RemoteItem, to: Dspace): Promise<void> {
  const { item, draft } = await locate(remote, to);
  if (item.withdrawn) return;
  if (draft) return deleteDraft(draft, to);
  if (!item.inArchive) throw new DepositFault('refused', 'The item is in review. Ask its reviewer to reject it.');
  await patchItem(item, [{ op: 'replace', path: '/withdrawn', value: true }], to).catch(
    explained({ 403: needsAdministrator('withdraw an item') }),
  );
}
