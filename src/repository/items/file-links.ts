import { z } from 'zod';
import { ARTICLE_VERSIONS, effectiveTerms } from '../../record/file-terms.ts';
import { contentFiles, type ItemFile } from '../../record/item-file.ts';
import type { BibRecord } from '../../record/record.ts';
import type { Urls } from '../urls.ts';

export const fileLinkSchema = z.object({
  name: z.string(),
  url: z.string(),
  size: z.number(),
  media_type: z.string(),
  sha256: z.string(),
  md5: z.string(),
  article_version: z.enum(ARTICLE_VERSIONS).optional(),
  license: z.string().optional().describe("The file's own, or else the record's."),
  embargo_until: z.string().optional().describe("The later of the file's own and the record's."),
});
export type ItemFileLink = z.output<typeof fileLinkSchema>;

export function fileLinks(urls: Urls, itemId: number, record: BibRecord, files: readonly ItemFile[]): ItemFileLink[] {
  return contentFiles(files).map((file) => {
    const { name, size, mediaType, sha256, md5 } = file;
    const { articleVersion, license, embargoUntil } = effectiveTerms(record, file);
    return {
      name,
      url: urls.file(itemId, name),
      size,
      media_type: mediaType,
      sha256,
      md5,
      article_version: articleVersion,
      license,
      embargo_until: embargoUntil,
    };
  });
}
