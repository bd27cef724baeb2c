import { asciiName } from '../../sword-client/package.ts';
import { withSuffix } from '../../sword-client/zip.ts';
import type { OutgoingFile } from '../platform.ts';

/**
 * DSpace puts a file's name into an address. With a space or a bracket in it, some versions answer 500 and others list
 * the file under another name. The suffix keeps apart two files whose names differ only in such characters.
 */
export function storedFile(file: OutgoingFile): OutgoingFile {
  const name = asciiName(file.name).replace(/[^\w.-]+/g, '_');
  return name === file.name ? file : { ...file, name: withSuffix(name, file.sha256.slice(0, 8)) };
}
