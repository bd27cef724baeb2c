import { type RawBuilder, sql } from 'kysely';
import { z } from 'zod';
import { PACKAGING_URIS } from '../../formats/packages/packagings.ts';
import { DAY } from '../../infra/backoff.ts';
import { type ItemFile, mediaTypeFor } from '../../record/item-file.ts';
import type { Caller } from '../../repository/accounts/caller.ts';
import type { Context } from '../../repository/context.ts';
import { HOLD_HOURS, keepFiles } from '../../repository/files/keep-files.ts';
import { itemFileOf, type NewFile } from '../../repository/files/receive-file.ts';
import { digest } from '../../repository/items/item-columns.ts';
import { invalid, notFound, Refusal } from '../../repository/refusal.ts';
import { isZipType } from '../packages/unpack.ts';
import { asOriginal, contentsOf, type DepositContents, type Intake, NO_CONTENTS } from './contents.ts';
import type { Depositor } from './depositor.ts';
import { uploadSettings } from './upload-settings.ts';

/** A file that waits for an Atom wrapper to link it. */
export interface PendingUpload extends ItemFile {
  readonly id: string;
  readonly account: string;
  readonly userid: string;
  readonly expiresAt: Date;
}

export interface UploadLink {
  readonly href: string;
  /** Nothing, if the address is not that of an upload. */
  readonly id: string | undefined;
  readonly mediaType: string | undefined;
}

const COLUMNS = [
  'id',
  'account',
  'userid',
  'name',
  'media_type as mediaType',
  'sha256',
  'md5',
  'size',
  'expires_at as expiresAt',
] as const;

function isLiveUpload(id: string | undefined): RawBuilder<boolean> {
  return sql`id = ${isUploadId(id) ? id : null} and segment = 0 and expires_at > now()`;
}

export function isUploadId(text: string | undefined): text is string {
  return z.guid().safeParse(text).success;
}

/** The same file again is the same upload, with a later expiry. */
export async function holdUpload(
  context: Context,
  { caller, userid }: Depositor,
  file: NewFile,
  dryRun: boolean,
): Promise<PendingUpload> {
  if (file.staged.size === 0) throw invalid(`The file ${file.name} is empty.`, 'empty_file');
  const described = itemFileOf(file);
  const { name, mediaType, sha256, md5, size } = described;
  const id = digest([context.installationId, caller.name, userid, sha256, mediaType, name].join('\n'));
  const expiresAt = new Date(Date.now() + uploadSettings(context.environment).uploadDays * DAY);
  const row = { id, segment: 0, account: caller.name, userid, name, media_type: mediaType, sha256, md5, size };
  const save = context.db
    .insertInto('uploads')
    .values({ ...row, expires_at: expiresAt })
    .onConflict((on) => on.columns(['id', 'segment']).doUpdateSet({ expires_at: expiresAt }));
  if (!dryRun) await keepFiles(context, [file.staged], () => save.execute());
  return { ...described, id, account: caller.name, userid, expiresAt };
}

export async function readPendingUpload({ db }: Context, caller: Caller, id: string): Promise<PendingUpload> {
  const upload = await db
    .selectFrom('uploads')
    .select(COLUMNS)
    .where(isLiveUpload(id))
    .where('account', '=', caller.name)
    .executeTakeFirst();
  if (!upload) throw notFound(`upload ${id}`);
  return upload;
}

/** A zip is unpacked only now. The upload is kept from expiring while the wrapper is being deposited. */
export async function contentsOfUpload(intake: Intake & Depositor, link: UploadLink): Promise<DepositContents> {
  const { context, caller, userid, staging } = intake;
  const upload = await context.db
    .updateTable('uploads')
    .set({ expires_at: sql`greatest(expires_at, now() + make_interval(hours => ${HOLD_HOURS}))` })
    .where(isLiveUpload(link.id))
    .returning(COLUMNS)
    .executeTakeFirst();
  if (!upload) throw invalid(`${link.href} is not an upload here, or has expired.`, 'unknown_upload');
  // An account may also link what it uploaded in its own name.
  if (upload.account !== caller.name || ![userid, caller.name].includes(upload.userid))
    throw new Refusal('forbidden', 'not_upload_owner', `${link.href} was uploaded by or for someone else.`);
  const { name, mediaType, sha256, md5, size } = upload;
  if (link.mediaType && mediaTypeFor(name, link.mediaType) !== mediaType)
    throw invalid(`${link.href} was uploaded as ${mediaType}, not as ${link.mediaType}.`, 'media_type_mismatch');

  const file = { name, mediaType, sha256, md5, size };
  if (!isZipType(mediaType))
    return { ...NO_CONTENTS, files: [file, asOriginal(file, caller, PACKAGING_URIS[1].binary)] };
  const staged = await staging.add(await context.files.open(sha256));
  return contentsOf(intake, { name, mediaType, staged }, PACKAGING_URIS[1].zip);
}
