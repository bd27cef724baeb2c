import { hash } from 'node:crypto';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { type BackupOptions, runBackup } from '../../src/cli/preservation/run-backup.ts';
import { type RestoreOptions, runRestore } from '../../src/cli/preservation/run-restore.ts';
import { storagePath } from '../../src/infra/files/storage-backend.ts';
import type { TestClient } from '../support/client.ts';
import { freshEnvironment, scratchFolder } from '../support/database.ts';
import { startTestOffprint, type TestOffprint } from '../support/offprint.ts';
import { article } from '../support/records.ts';

/** So that the addresses in two installations' replies can be compared. */
const OFFPRINT_URL = 'http://offprint.test';

export const quietly = () => {};
export const sha256 = (bytes: string | Buffer) => hash('sha256', bytes);

export async function emptyInstallation(env: object = {}): Promise<Record<string, string | undefined>> {
  return { ...(await freshEnvironment()), OFFPRINT_URL, OFFPRINT_STOP_DELAY_MS: '0', ...env };
}

/** Stopped when the test ends. */
export async function serve(env?: Record<string, string | undefined>, workers = false) {
  const offprint = await startTestOffprint({ env: env ?? (await emptyInstallation()), workers });
  onTestFinished(() => offprint.stop());
  return offprint;
}

/** A new item with one file; gives its id. */
export async function depositFile(client: TestClient, number: number, body: string | Buffer): Promise<number> {
  const [{ repo_submissionid: id }] = await client.deposit([article(number)]);
  await putFile(client, id, body);
  return id;
}

export async function putFile(client: TestClient, id: number, body: string | Buffer, name = 'paper.pdf') {
  const reply = await client.raw(`/api/items/${id}/files/${name}`, { method: 'PUT', body });
  if (!reply.ok) throw new Error(await reply.text());
}

export async function fileOf(client: TestClient, id: number, name = 'paper.pdf') {
  return (await client.raw(`/api/items/${id}/files/${name}`)).text();
}

export function storedPath({ context }: TestOffprint, body: string) {
  return join(context.settings.dataFolder, 'files', storagePath(sha256(body)));
}

export async function backUp({ environment }: TestOffprint, options: BackupOptions = {}) {
  const folder = await scratchFolder();
  return { folder, ...(await runBackup(environment, folder, options, quietly)) };
}

export async function restored(folder: string, options: RestoreOptions = {}, workers = false) {
  const environment = await emptyInstallation();
  const outcome = await runRestore(environment, folder, options, quietly);
  return { ...(await serve(environment, workers)), outcome };
}
