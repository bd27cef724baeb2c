import { z } from 'zod';
import { contentFiles, type ItemFile } from '../../record/item-file.ts';
import type { Urls } from '../urls.ts';

export const fileLinkSchema = z.object({
  name: z.string(),
  url: z.string(),
  size: z.number(),
  media_type: z.string(),
  sha256: z.string(),
  md5: z.string(),
});
export type ItemFileLink = z.output<typeof fileLinkSchema>;

export function fileLinks(urls: Urls, itemId: number, files: readonly ItemFile[]): ItemFileLink[] {
  return contentFiles(files).map(({ name, size, mediaType, sha256, md5 }) => ({
    name,
    url: urls.file(itemId, name),
    size,
    media_type: mediaType,
    sha256,
    md5,
  }));
}
