import { promisify } from 'node:util';
import yauzl from 'yauzl';

/** The entries of a zip by name. A name that comes twice is an error. */
export async function unzip(bytes: Buffer): Promise<Record<string, Buffer>> {
  const zip = await promisify<Buffer, yauzl.ZipFile>(yauzl.fromBuffer)(bytes);
  const entries: yauzl.Entry[] = [];
  await new Promise((resolve, reject) =>
    zip
      .on('entry', (entry) => entries.push(entry))
      .on('end', resolve)
      .on('error', reject),
  );
  const files: Record<string, Buffer> = {};
  for (const entry of entries) {
    if (entry.fileName in files) throw new Error(`${entry.fileName} is in the zip twice`);
    const stream: any = await promisify(zip.openReadStream.bind(zip))(entry);
    const chunks: Buffer[] = [];
    await new Promise((resolve, reject) =>
      stream
        .on('data', (chunk) => chunks.push(chunk))
        .on('end', resolve)
        .on('error', reject),
    );
    files[entry.fileName] = Buffer.concat(chunks);
  }
  return files;
}

/** The files that a manifest names, all of which must be there. */
export function named(files: Record<string, Buffer>, names: string[]): Record<string, Buffer> {
  const absent = names.find((name) => !files[name]);
  if (absent) throw new Error(`The manifest names ${absent}, which is not in the zip`);
  return Object.fromEntries(names.map((name) => [name, files[name]]));
}
