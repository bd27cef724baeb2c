import type { Checksums } from '../../formats/headers/checksums.ts';
import type { Bytes } from '../../infra/files/staging.ts';
import { withTerms } from '../../record/file-terms.ts';
import { contentFiles, type ItemFile, withFiles } from '../../record/item-file.ts';
import type { Caller } from '../accounts/caller.ts';
import type { Context } from '../context.ts';
import { editItem, reviseItem } from '../items/edit-item.ts';
import { type Item, workingCopy } from '../items/item.ts';
import { readManagedItem } from '../items/read-items.ts';
import { invalid, notFound, Refusal } from '../refusal.ts';
import { keepFiles } from './keep-files.ts';
import { checkedFileName, fileSizeLimit, itemFileOf, requireChecksums } from './receive-file.ts';
import { type RequestedTerms, termsAfter } from './requested-terms.ts';

export interface FileUpload {
  readonly name: string;
  readonly mediaType?: string;
  readonly body: Bytes;
  /** If known beforehand, a file that is too large is refused unread. */
  readonly size?: number;
  readonly checksums?: Checksums;
  /** Refuse the upload if the item has a different file with this name. */
  readonly ifAbsent?: boolean;
  /** They commit with the bytes. Those that are left out are inherited from the file that is replaced. */
  readonly terms?: RequestedTerms;
}

export interface AddedFile {
  readonly item: Item;
  readonly file: ItemFile;
  /** The item had a file of that name before. */
  readonly replaced: boolean;
}

export async function addFile(
  context: Context,
  caller: Caller,
  id: number,
  upload: FileUpload,
  ifVersion?: number,
): Promise<AddedFile> {
  const { terms = {} } = upload;
  // Terms that cannot be met are refused before the bytes are read.
  termsAfter({}, terms, workingCopy(await readManagedItem(context, caller, id)).record);
  const name = checkedFileName(upload.name);
  const limit = fileSizeLimit(context.settings.limits, upload.size);
  return context.files.staging(async (staging) => {
    const staged = await staging.add(upload.body, limit);
    requireChecksums(staged, upload.checksums);
    if (staged.size === 0) throw invalid(`The file ${name} is empty.`, 'empty_file');
    const file = itemFileOf({ name, mediaType: upload.mediaType, staged });
    let replaced = false;
    const change = ({ record, files }: Pick<Item, 'record' | 'files'>): Pick<Item, 'files'> => {
      const earlier = contentFiles(files).find((other) => other.name === name);
      if (upload.ifAbsent && earlier && earlier.sha256 !== file.sha256)
        throw new Refusal('stale', 'file_exists', `Item ${id} already has a file named ${name}.`);
      replaced = earlier !== undefined;
      return { files: withRequestedTerms({ record, files: withFiles(files, [file]) }, name, terms) };
    };
    const item = await keepFiles(context, [staged], () => editItem(context, caller, id, change, ifVersion));
    return { item, file: workingFile(item, name), replaced };
  });
}

export async function changeFileTerms(
  context: Context,
  caller: Caller,
  id: number,
  { name, terms }: { readonly name: string; readonly terms: RequestedTerms },
  ifVersion?: number,
): Promise<Omit<AddedFile, 'replaced'>> {
  const item = await editItem(
    context,
    caller,
    id,
    (working, before) => ({ files: withRequestedTerms(working, workingFile(before, name).name, terms) }),
    ifVersion,
  );
  return { item, file: workingFile(item, name) };
}

function withRequestedTerms(
  { record, files }: Pick<Item, 'record' | 'files'>,
  name: string,
  terms: RequestedTerms,
): ItemFile[] {
  return files.map((file) =>
    file.original || file.name !== name ? file : withTerms(file, termsAfter(file, terms, record)),
  );
}

function workingFile(item: Item, name: string): ItemFile {
  const file = contentFiles(workingCopy(item).files).find((each) => each.name === name.normalize('NFC'));
  if (!file) throw notFound(`file ${name} in item ${item.id}`);
  return file;
}

/** Removes a file from the item. Earlier versions still have it. */
export function removeFile(
  context: Context,
  caller: Caller,
  id: number,
  name: string,
  ifVersion?: number,
): Promise<Item> {
  const change = ({ files }: Pick<Item, 'files'>): Pick<Item, 'files'> => {
    const kept = files.filter((file) => file.original || file.name !== name.normalize('NFC'));
    if (kept.length === files.length) throw notFound(`file ${name} in item ${id}`);
    return { files: kept };
  };
  return editItem(context, caller, id, change, ifVersion);
}

/**
 * For files that Offprint fetched by itself. Unlike an edit, this neither approves nor drops the files that the owner
 * has proposed, and does not send a rejected item back for review.
 */
export function reviseFetchedFiles(
  context: Context,
  fetcher: Caller,
  id: number,
  change: (files: readonly ItemFile[]) => readonly ItemFile[],
): Promise<Item> {
  return reviseItem(context, fetcher, id, (before) => {
    const files = change(before.files);
    if (before.withdrawnBy !== null || JSON.stringify(files) === JSON.stringify(before.files)) return undefined;
    const proposal = before.proposal?.files
      ? { ...before.proposal, files: change(before.proposal.files) }
      : before.proposal;
    return { before, after: { ...before, files, proposal }, action: 'updated' };
  });
}
