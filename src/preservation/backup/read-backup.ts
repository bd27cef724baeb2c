import { createReadStream, existsSync } from 'node:fs';
import { readFile, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { eachOf } from '../../infra/files/storage-backend.ts';
import { errorCode, errorMessage, StartError } from '../../infra/start-error.ts';
import type { OnProgress } from '../progress.ts';
import { type DamageKind, sha256Of } from '../stores.ts';
import {
  type BackupContents,
  CONTENTS_PATH,
  contentsSchema,
  filePath,
  LAYOUT,
  MANIFEST,
  SECRET_PATH,
  storedFileAt,
  tablePath,
} from './layout.ts';
import { linesInBatches } from './lines.ts';

export interface Backup {
  readonly folder: string;
  readonly contents: BackupContents;
  readonly tableBytes: number;
  readonly secret: string | undefined;
}

export interface BadFile {
  readonly sha256: string;
  readonly problem: DamageKind;
}

interface ManifestLine {
  readonly sha256: string;
  readonly path: string;
}

const FILES_AT_ONCE = 4;
const WORDING: Record<DamageKind, string> = {
  missing: 'is missing',
  altered: 'does not match its checksum',
  unreadable: 'cannot be read',
};

/** Checks all of a backup but its stored files. */
export async function openBackup(folder: string, onProgress: OnProgress): Promise<Backup> {
  if (!existsSync(join(folder, 'bagit.txt'))) {
    const why = existsSync(join(folder, 'data', 'tables')) ? 'is a backup that was never finished' : 'holds no backup';
    throw new StartError(`${folder} ${why}: it has no bagit.txt.`);
  }
  if (!existsSync(join(folder, CONTENTS_PATH))) throw damaged(folder, CONTENTS_PATH, WORDING.missing);
  const tags = await checksumsIn(folder, `tag${MANIFEST}`);
  await requireIntact(folder, MANIFEST, tags);
  const checksums = await checksumsIn(folder, MANIFEST);
  await requireIntact(folder, CONTENTS_PATH, checksums);
  const contents = readContents(folder, await readFile(join(folder, CONTENTS_PATH), 'utf8'));

  let tableBytes = 0;
  for (const { name } of contents.tables) {
    await requireIntact(folder, tablePath(name), checksums);
    tableBytes += (await stat(join(folder, tablePath(name)))).size;
    onProgress({ doing: 'Checking tables', done: tableBytes, unit: 'bytes' });
  }
  if (!checksums.has(SECRET_PATH)) return { folder, contents, tableBytes, secret: undefined };
  await requireIntact(folder, SECRET_PATH, checksums);
  return { folder, contents, tableBytes, secret: await readFile(join(folder, SECRET_PATH), 'utf8') };
}

export async function* storedFilesIn({ folder }: Backup): AsyncGenerator<string[]> {
  for await (const lines of manifestLines(folder, MANIFEST))
    yield lines.flatMap(({ path }) => storedFileAt(path) ?? []);
}

export async function findBadFiles(backup: Backup, onProgress: OnProgress): Promise<BadFile[]> {
  const bad: BadFile[] = [];
  let done = 0;
  for await (const hashes of storedFilesIn(backup)) {
    await eachOf(hashes, FILES_AT_ONCE, async (sha256) => {
      const problem = await problemWith(join(backup.folder, filePath(sha256)), sha256);
      if (problem) bad.push({ sha256, problem });
      onProgress({ doing: 'Checking files', done: ++done, total: backup.contents.files, unit: 'files' });
    });
  }
  return bad.sort((a, b) => a.sha256.localeCompare(b.sha256));
}

export function describeBadFile({ sha256, problem }: BadFile): string {
  return `${filePath(sha256)} ${WORDING[problem]}`;
}

function readContents(folder: string, text: string): BackupContents {
  let json: { layout?: unknown } | null;
  try {
    json = JSON.parse(text) as typeof json;
  } catch (error) {
    throw damaged(folder, CONTENTS_PATH, `is not JSON (${errorMessage(error)})`);
  }
  if (Number(json?.layout) > LAYOUT) throw madeByNewer(folder);
  const { data, error } = contentsSchema.safeParse(json);
  if (!data) throw damaged(folder, CONTENTS_PATH, `has a bad "${error.issues[0]?.path.join('.')}"`);
  return data;
}

export function madeByNewer(folder: string): StartError {
  return new StartError(`The backup in ${folder} was made by a newer Offprint. Upgrade this one.`);
}

/** The checksums of stored files are left out: there may be millions, and each file is named after its own. */
async function checksumsIn(folder: string, manifest: string): Promise<Map<string, string>> {
  if (!existsSync(join(folder, manifest))) throw damaged(folder, manifest, WORDING.missing);
  const checksums = new Map<string, string>();
  for await (const lines of manifestLines(folder, manifest))
    for (const { path, sha256 } of lines) if (!storedFileAt(path)) checksums.set(path, sha256);
  return checksums;
}

async function* manifestLines(folder: string, manifest: string): AsyncGenerator<ManifestLine[]> {
  for await (const lines of linesInBatches(join(folder, manifest))) {
    yield lines.map((line) => {
      const [, sha256, path] = /^([0-9a-f]{64})\s+(.+)$/.exec(line) ?? [];
      if (!sha256 || !path) throw damaged(folder, manifest, 'has a line that is not a checksum and a path');
      return { sha256, path };
    });
  }
}

async function requireIntact(folder: string, path: string, checksums: ReadonlyMap<string, string>): Promise<void> {
  const problem = await problemWith(join(folder, path), checksums.get(path));
  if (problem) throw damaged(folder, path, WORDING[problem]);
}

async function problemWith(path: string, sha256: string | undefined): Promise<DamageKind | undefined> {
  try {
    return (await sha256Of(createReadStream(path))) === sha256 ? undefined : 'altered';
  } catch (error) {
    return errorCode(error) === 'ENOENT' ? 'missing' : 'unreadable';
  }
}

function damaged(folder: string, path: string, how: string): StartError {
  return new StartError(`The backup in ${folder} is damaged: ${path} ${how}.`);
}
