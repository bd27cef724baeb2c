import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { appendFile, link, mkdir, open, readdir, rename, rm, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { flush } from '../../infra/files/disk-backend.ts';
import type { Bytes } from '../../infra/files/staging.ts';
import { errorMessage, StartError } from '../../infra/start-error.ts';
import { sha256Of } from '../stores.ts';
import { MANIFEST } from './layout.ts';

export interface Written {
  readonly sha256: string;
  readonly size: number;
}

const DECLARATION = 'BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n';
const WRITE_BYTES = 2 ** 20;

/** Writes a bag (RFC 8493) in constant memory. `bagit.txt` comes last, so a folder without one is unfinished. */
export class BagWriter {
  readonly #folders = new Set<string>();
  #unlisted = '';
  #files = 0;
  #bytes = 0;

  private constructor(readonly folder: string) {}

  static async begin(folder: string): Promise<BagWriter> {
    try {
      await mkdir(folder, { recursive: true, mode: 0o700 });
      if ((await readdir(folder)).length > 0) throw new Error('it is not empty');
      // Fails for the second of two backups that are given the same folder.
      await mkdir(join(folder, 'data'), { mode: 0o700 });
    } catch (error) {
      throw new StartError(`Cannot write a backup into ${folder} (${errorMessage(error)}). Name a new folder.`);
    }
    return new BagWriter(folder);
  }

  get bytes(): number {
    return this.#bytes;
  }

  /** The file is part of the bag only once it is listed. */
  async write(path: string, bytes: Bytes): Promise<Written> {
    const digest = createHash('sha256');
    const file = await open(await this.#place(path), 'w', 0o600);
    let waiting: Buffer[] = [];
    let [size, written] = [0, 0];
    try {
      for await (const chunk of bytes) {
        digest.update(chunk);
        waiting.push(chunk);
        if ((size += chunk.length) - written < WRITE_BYTES) continue;
        await file.writeFile(Buffer.concat(waiting));
        [waiting, written] = [[], size];
      }
      await file.writeFile(Buffer.concat(waiting));
      await file.sync();
    } finally {
      await file.close();
    }
    return { sha256: digest.digest('hex'), size };
  }

  /** A hard link to the same file in another bag, if that is intact and on the same disk. */
  async share(path: string, sha256: string, otherBag: string): Promise<Written | undefined> {
    const [theirs, ours] = [join(otherBag, path), await this.#place(path)];
    try {
      if ((await sha256Of(createReadStream(theirs))) !== sha256) return undefined;
      const { size } = await stat(theirs);
      await link(theirs, ours);
      return { sha256, size };
    } catch {
      return undefined;
    }
  }

  async move(from: string, to: string): Promise<void> {
    await rename(join(this.folder, from), await this.#place(to));
  }

  remove(path: string): Promise<void> {
    return rm(join(this.folder, path), { force: true, recursive: true });
  }

  list(path: string, { sha256, size }: Written): void {
    this.#unlisted += `${sha256}  ${path}\n`;
    this.#files++;
    this.#bytes += size;
  }

  async add(path: string, bytes: Bytes): Promise<void> {
    this.list(path, await this.write(path, bytes));
  }

  /** Moves what has been listed from memory to the manifest. */
  async saveManifest(): Promise<void> {
    const lines = this.#unlisted;
    this.#unlisted = '';
    await appendFile(join(this.folder, MANIFEST), lines, { mode: 0o600 });
  }

  async finish(info: Readonly<Record<string, string>>): Promise<void> {
    await this.saveManifest();
    const labels = Object.entries({ ...info, 'Payload-Oxum': `${this.#bytes}.${this.#files}` });
    const tags = {
      'bagit.txt': await sha256Of([Buffer.from(DECLARATION)]),
      'bag-info.txt': await this.#writeText(
        'bag-info.txt',
        labels.map(([label, value]) => `${label}: ${value}\n`),
      ),
      [MANIFEST]: await sha256Of(createReadStream(join(this.folder, MANIFEST))),
    };
    await this.#writeText(
      `tag${MANIFEST}`,
      Object.entries(tags).map(([path, sha256]) => `${sha256}  ${path}\n`),
    );
    for (const path of [MANIFEST, ...this.#folders]) await flush(join(this.folder, path));
    await this.#writeText('bagit.txt', [DECLARATION]);
    await flush(this.folder);
  }

  async abandon(): Promise<void> {
    for (const name of await readdir(this.folder)) await this.remove(name);
  }

  async #writeText(path: string, lines: readonly string[]): Promise<string> {
    return (await this.write(path, [Buffer.from(lines.join(''))])).sha256;
  }

  async #place(path: string): Promise<string> {
    if (!this.#folders.has(dirname(path))) {
      await mkdir(join(this.folder, dirname(path)), { recursive: true, mode: 0o700 });
      for (let folder = dirname(path); folder !== '.'; folder = dirname(folder)) this.#folders.add(folder);
    }
    return join(this.folder, path);
  }
}
