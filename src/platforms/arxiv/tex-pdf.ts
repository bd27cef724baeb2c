import { PDF } from '../../record/item-file.ts';
import type { OutgoingFile } from '../platform.ts';

/** TeX's programs, where a PDF's information dictionary or its XMP names what made it. */
const SIGNS =
  /\/PTEX\.Fullbanner|(?:\/(?:Producer|Creator)\s*\(|:(?:Producer|CreatorTool)(?:>|=["']))[^)<]{0,80}?(?:TeX\b|dvips|dvipdfm)/;
/** Enough for a sign that is written in UTF-16, as octal escapes. */
const OVERLAP_BYTES = 1024;

/** Whether a PDF that was made from TeX would go without its sources. Compressed metadata is not looked into. */
export async function lacksTexSources(files: readonly OutgoingFile[]): Promise<boolean> {
  if (files.some(({ mediaType }) => mediaType === 'application/zip')) return false;
  for (const file of files.filter(({ mediaType }) => mediaType === PDF)) {
    let text = '';
    for await (const chunk of file.open()) {
      text = text.slice(-OVERLAP_BYTES) + chunk.toString('latin1');
      if (SIGNS.test(text.replaceAll('\\000', '').replaceAll('\0', ''))) return true;
    }
  }
  return false;
}
