import { ACCESS_FIELDS, embargoEnd } from '../record/access.ts';
import { fieldsIn, valueIn } from '../record/fields.ts';
import { contentFiles, type ItemFile, unusedName } from '../record/item-file.ts';
import { fieldsQualifiedBy } from '../record/qualified-fields.ts';
import { type BibRecord, fieldText, isEmpty } from '../record/record.ts';
import { fileOpensAt } from '../repository/access.ts';
import type { Item } from '../repository/items/item.ts';

type Content = Pick<Item, 'record' | 'files'>;

/** What the survivor of a merge holds. Nothing becomes more open than it was. */
export function mergedContent(survivor: Content, merged: Content, now: Date): Content {
  return { record: withMissingFields(survivor, merged, now), files: withMovedFiles(survivor, merged, now) };
}

function withMissingFields({ record, files }: Content, merged: Content, now: Date): BibRecord {
  const staying = [
    ...ACCESS_FIELDS,
    // A record's licence would also cover the survivor's own files, and an embargo hides the address of the PDF.
    contentFiles(files).length > 0 && 'license',
    embargoEnd(merged.record, now) && 'pdflink',
  ];
  const agrees = (name: string): boolean =>
    isEmpty(record[name]) || fieldText(record, name).toLowerCase() === fieldText(merged.record, name).toLowerCase();
  const missing = fieldsIn(merged.record).filter(
    ({ name, keys }) =>
      keys.every((key) => isEmpty(record[key])) &&
      keys.some((key) => !isEmpty(merged.record[key])) &&
      !staying.includes(name) &&
      fieldsQualifiedBy(name).every(agrees),
  );
  return missing.reduce((filled, field) => ({ ...filled, ...valueIn(merged.record, field) }), record);
}

/** Each file takes along the embargo and the licence that its record gave it. */
function withMovedFiles(survivor: Content, merged: Content, now: Date): ItemFile[] {
  const files = [...survivor.files];
  const license = fieldText(merged.record, 'license');
  for (const file of contentFiles(merged.files)) {
    const opensAt = fileOpensAt(merged.record, file, now);
    const embargo = opensAt && { embargoUntil: opensAt.toISOString().slice(0, 10) };
    const copy = contentFiles(survivor.files).find(({ sha256 }) => sha256 === file.sha256);
    if (copy) {
      const isLater = opensAt && opensAt > (fileOpensAt({}, copy, now) ?? now);
      const terms = { ...(license && isEmpty(survivor.record['license']) && { license }), ...file, ...copy };
      files[survivor.files.indexOf(copy)] = { ...terms, ...(isLater && embargo) };
    } else {
      const name = unusedName(file.name, new Set(contentFiles(files).map((taken) => taken.name)));
      files.push({ ...(license && { license }), ...file, ...embargo, name });
    }
  }
  return files;
}
