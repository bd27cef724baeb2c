import type { Environment } from '../read-settings.ts';

export interface FileStore {
  close(): Promise<void>;
}

export async function openFileStore(_dataFolder: string, _environment: Environment): Promise<FileStore> {
  return { close: async () => {} };
}
