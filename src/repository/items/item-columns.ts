import { hash } from 'node:crypto';
import { type RawBuilder, sql } from 'kysely';
import { visibilityOf } from '../../record/access.ts';
import { canonical } from '../../record/fields.ts';
import { arxivIdOf, doiOf, pubmedIdOf } from '../../record/identifiers.ts';
import { contentFiles, type ItemFile } from '../../record/item-file.ts';
import { type BibRecord, fieldText } from '../../record/record.ts';
import { TITLE_LENGTH } from '../../record/titles.ts';

/** What an item's row copies from its record. */
export interface RecordColumns {
  readonly visibility: string;
  readonly title: string;
  readonly doi: string | null;
  readonly arxiv: string | null;
  readonly pubmed: string | null;
}

export function recordColumns(record: BibRecord): RecordColumns {
  return {
    visibility: visibilityOf(record),
    title: fieldText(record, 'title').slice(0, TITLE_LENGTH).toWellFormed(),
    doi: doiOf(record).toWellFormed() || null,
    arxiv: arxivIdOf(record) || null,
    pubmed: pubmedIdOf(record) || null,
  };
}

/** 128 bits of SHA-256, as Postgres prints a uuid; version 8 is the one for custom layouts. */
export function digest(text: string): string {
  const hex = hash('sha256', text);
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-8${hex.slice(13, 16)}-8${hex.slice(17, 20)}-${hex.slice(20, 32)}`;
}

/** The same for identical content of one owner, whatever the order of its fields. */
export function contentHash(userid: string, record: BibRecord, files: readonly ItemFile[]): string {
  const bytes = contentFiles(files).map((file) => file.sha256);
  return digest(`${userid}\n${bytes.sort().join()}\n${canonical(record)}`);
}

export function filesColumn(files: readonly ItemFile[]): readonly ItemFile[] | null {
  return files.length > 0 ? files : null;
}

/**
 * Many JSON texts as one array parameter. JSON holds no raw line break, so joining on one spares both sides the
 * escaping of every quote that an array literal needs.
 */
export function jsonTexts(texts: readonly string[]): RawBuilder<string[]> {
  return sql`string_to_array(${texts.join('\n')}, E'\\n')`;
}
