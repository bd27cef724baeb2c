import { sql } from 'kysely';
import { contentFiles, type ItemFile } from '../../record/item-file.ts';
import { openContent } from '../access.ts';
import { type Caller, manages } from '../accounts/caller.ts';
import type { Context } from '../context.ts';
import { type Item, workingCopy } from '../items/item.ts';
import { readVisibleItem } from '../items/read-items.ts';
import { notFound, Refusal } from '../refusal.ts';

/**
 * A file that the caller may read; its bytes are `context.files.open(file.sha256)`. With `sha256`, those who manage
 * the item can also name a package as it was received, or a file of an earlier version.
 */
export async function findFile(
  context: Context,
  caller: Caller | undefined,
  id: number,
  name: string,
  sha256?: string,
): Promise<ItemFile> {
  const item = await readVisibleItem(context, caller, id);
  const isWanted = (file: ItemFile): boolean =>
    file.name === name.normalize('NFC') && (sha256 === undefined ? !file.original : file.sha256 === sha256);
  const file = manages(caller, item.userid)
    ? ([...workingCopy(item).files, ...item.files].find(isWanted) ??
      (await earlierFiles(context, id, sha256)).find(isWanted))
    : openFile(item, isWanted);
  if (!file) throw notFound(`file ${name} in item ${id}`);
  return file;
}

/** Under the record's embargo every name gets the same answer, whether or not there is such a file. */
function openFile(item: Item, isWanted: (file: ItemFile) => boolean): ItemFile | undefined {
  const matching = contentFiles(item.files).filter(isWanted);
  const { files, filesOpenAt, embargoEnds } = openContent({ record: item.record, files: matching });
  const opens = (filesOpenAt ?? embargoEnds)?.toISOString().slice(0, 10);
  if (opens) throw new Refusal('forbidden', 'embargoed', `This file of item ${item.id} is closed until ${opens}.`);
  return files[0];
}

async function earlierFiles({ db }: Context, id: number, sha256: string | undefined): Promise<ItemFile[]> {
  if (sha256 === undefined) return [];
  const { rows } = await sql<{ file: ItemFile }>`
    select distinct file from item_versions, jsonb_array_elements(files) as file
    where item_id = ${id} and file ->> 'sha256' = ${sha256}`.execute(db);
  return rows.map(({ file }) => file);
}
