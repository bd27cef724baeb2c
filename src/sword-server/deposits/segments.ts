import { type RawBuilder, sql } from 'kysely';
import type { Checksums } from '../../formats/headers/checksums.ts';
import type { StagedFile } from '../../infra/files/staging.ts';
import { ANY_BYTES } from '../../record/item-file.ts';
import type { Caller } from '../../repository/accounts/caller.ts';
import type { Context } from '../../repository/context.ts';
import { keepFiles } from '../../repository/files/keep-files.ts';
import { requireChecksums } from '../../repository/files/receive-file.ts';
import { invalid, notFound, Refusal } from '../../repository/refusal.ts';
import type { Intake } from './contents.ts';
import type { Depositor } from './depositor.ts';
import { deleteUploads } from './forget-deposits.ts';
import type { Incoming } from './receive.ts';
import { uploadSettings } from './upload-settings.ts';
import { isUploadId } from './uploads.ts';

export interface SegmentPlan {
  readonly size: number;
  readonly checksums: Checksums;
  readonly segmentCount: number;
  readonly segmentSize: number;
}

export interface SegmentedUpload extends SegmentPlan {
  readonly received: readonly number[];
  readonly expecting: readonly number[];
}

function idleUntil({ environment }: Context): RawBuilder<Date> {
  return sql`now() + make_interval(hours => ${uploadSettings(environment).segmentIdleHours})`;
}

export async function beginSegments(
  context: Context,
  { caller, userid }: Depositor,
  plan: SegmentPlan,
): Promise<string> {
  const { size, checksums, segmentCount, segmentSize } = plan;
  const [{ maxFileBytes }, { maxSegments }] = [context.settings.limits, uploadSettings(context.environment)];
  if (size > maxFileBytes)
    throw invalid(`A file is at most ${maxFileBytes} bytes (OFFPRINT_MAX_FILE_BYTES).`, 'assembled_too_large');
  if (segmentCount > maxSegments)
    throw invalid(`A file has at most ${maxSegments} segments (OFFPRINT_MAX_SEGMENTS).`, 'too_many_segments');
  if (Math.ceil(size / segmentSize) !== segmentCount)
    throw invalid(`${size} bytes do not make ${segmentCount} segments of ${segmentSize}.`, 'invalid_segment_size');
  const { id } = await context.db
    .insertInto('segmented_uploads')
    .values({
      account: caller.name,
      userid,
      size,
      checksums: JSON.stringify(checksums),
      segment_count: segmentCount,
      segment_size: segmentSize,
      expires_at: idleUntil(context),
    })
    .returning('id')
    .executeTakeFirstOrThrow();
  return id;
}

/** Reads the upload's plan, and restarts its idle timeout. */
async function touch(context: Context, caller: Caller, id: string): Promise<SegmentPlan> {
  const row = await context.db
    .updateTable('segmented_uploads')
    .set({ expires_at: sql`case when expires_at > now() then ${idleUntil(context)} else expires_at end` })
    .where('id', '=', isUploadId(id) ? id : null)
    .where('account', '=', caller.name)
    .returning([
      'size',
      'checksums',
      'segment_count as segmentCount',
      'segment_size as segmentSize',
      sql<boolean>`expires_at > now()`.as('live'),
    ])
    .executeTakeFirst();
  if (!row) throw notFound(`segmented upload ${id}`);
  const { live, ...plan } = row;
  if (!live)
    throw new Refusal('gone', 'upload_expired', 'The upload was idle for too long (OFFPRINT_SEGMENT_IDLE_HOURS).');
  return plan;
}

function segmentsOf({ db }: Context, id: string): Promise<{ segment: number; sha256: string }[]> {
  return db.selectFrom('uploads').select(['segment', 'sha256']).where('id', '=', id).orderBy('segment').execute();
}

export async function readSegments(context: Context, caller: Caller, id: string): Promise<SegmentedUpload> {
  const plan = await touch(context, caller, id);
  const received = new Set((await segmentsOf(context, id)).map(({ segment }) => segment));
  const all = Array.from({ length: plan.segmentCount }, (_, index) => index + 1);
  return { ...plan, received: [...received], expecting: all.filter((number) => !received.has(number)) };
}

/** The same bytes again are no error, since the first reply may have been lost. */
export async function addSegment(
  { context, caller, staging }: Intake,
  id: string,
  number: number,
  { bytes: body, checksums }: Incoming,
): Promise<void> {
  const plan = await touch(context, caller, id);
  if (number > plan.segmentCount)
    throw invalid(`The upload has only ${plan.segmentCount} segments.`, 'unexpected_segment');
  const bytes = Math.min(plan.segmentSize, plan.size - (number - 1) * plan.segmentSize);
  const exceeded = (): Refusal => invalid(`Segment ${number} must be ${bytes} bytes.`, 'invalid_segment_size');
  const staged = await staging.add(body, { bytes, exceeded });
  if (staged.size < bytes) throw exceeded();
  requireChecksums(staged, checksums);
  await keepFiles(context, [staged], async () => {
    const { rows } = await sql<{ sha256: string }>`
      insert into uploads (id, segment, account, userid, name, media_type, sha256, md5, size, expires_at)
      select id, ${number}, account, userid, '', ${ANY_BYTES}, ${staged.sha256}, ${staged.md5}, ${staged.size}, expires_at
      from segmented_uploads where id = ${id}
      on conflict (id, segment) do update set size = uploads.size returning sha256`.execute(context.db);
    if (!rows[0]) throw notFound(`segmented upload ${id}`);
    if (rows[0].sha256 !== staged.sha256)
      throw invalid(`Segment ${number} has already come, with other bytes.`, 'unexpected_segment');
  });
}

export async function assembleSegments({ context, caller, staging }: Intake, id: string): Promise<StagedFile> {
  const { expecting, checksums } = await readSegments(context, caller, id);
  if (expecting.length > 0)
    throw invalid(`The upload still lacks the segments ${expecting.slice(0, 20).join(', ')}.`, 'missing_segments');
  async function* bytes(): AsyncIterable<Buffer> {
    for (const { sha256 } of await segmentsOf(context, id))
      yield* (await context.files.open(sha256)) as AsyncIterable<Buffer>;
  }
  const staged = await staging.add(bytes());
  requireChecksums(staged, checksums);
  return staged;
}

export async function abortSegments(context: Context, caller: Caller, id: string): Promise<void> {
  await touch(context, caller, id);
  await deleteUploads(context, sql`id = ${id}`, sql`id = ${id}`);
}
