import { createCipheriv, createDecipheriv, createHmac, hkdfSync, randomBytes } from 'node:crypto';
import { link, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { errorCode } from './start-error.ts';

export interface Secrets {
  /** AES-256-GCM, as text for a column. */
  encrypt(text: string): string;
  decrypt(sealed: string): string;
  /** A keyed digest that differs for each purpose. */
  sign(purpose: string, text: string): string;
}

export function createSecrets(secret: string): Secrets {
  const derive = (use: string): Buffer => Buffer.from(hkdfSync('sha256', secret, 'offprint', use, 32));
  const encryptionKey = derive('encryption');
  const signingKey = derive('signing');
  return {
    encrypt(text) {
      const iv = randomBytes(12);
      const cipher = createCipheriv('aes-256-gcm', encryptionKey, iv);
      const body = Buffer.concat([cipher.update(text), cipher.final()]);
      return Buffer.concat([iv, cipher.getAuthTag(), body]).toString('base64url');
    },
    decrypt(sealed) {
      const bytes = Buffer.from(sealed, 'base64url');
      const decipher = createDecipheriv('aes-256-gcm', encryptionKey, bytes.subarray(0, 12));
      decipher.setAuthTag(bytes.subarray(12, 28));
      try {
        return Buffer.concat([decipher.update(bytes.subarray(28)), decipher.final()]).toString();
      } catch {
        throw new Error('The stored credentials were encrypted with another OFFPRINT_SECRET. Enter them again.');
      }
    },
    sign: (purpose, text) => createHmac('sha256', signingKey).update(`${purpose}\0${text}`).digest('base64url'),
  };
}

/** Reads a random secret from a private file, making it the first time. Racing processes get the same one. */
export async function keptSecret(folder: string, name: string): Promise<string> {
  const path = join(folder, name);
  try {
    return (await readFile(path, 'utf8')).trim();
  } catch (error) {
    if (errorCode(error) !== 'ENOENT') throw error;
  }
  const draft = `${path}.${randomBytes(6).toString('hex')}`;
  await writeFile(draft, randomBytes(32).toString('base64url'), { mode: 0o600, flush: true });
  try {
    await link(draft, path);
  } catch (error) {
    if (errorCode(error) !== 'EEXIST') throw error;
  } finally {
    await rm(draft);
  }
  return keptSecret(folder, name);
}
