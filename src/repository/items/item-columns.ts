import { hash } from 'node:crypto';
import { type RawBuilder, sql } from 'kysely';
import { type Visibility, visibilityOf } from '../../record/access.ts';
import { canonical } from '../../record/fields.ts';
import { arxivIdOf, doiOf, pubmedIdOf } from '../../record/identifiers.ts';
import { contentFiles, type ItemFile } from '../../record/item-file.ts';
import { type BibRecord, fieldText, isEmpty } from '../../record/record.ts';
import { TITLE_LENGTH } from '../../record/titles.ts';

/** What an item's row copies from its record. */
export interface RecordColumns {
  readonly visibility: Visibility;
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
  const filled = Object.keys(record).filter((field) => !isEmpty(record[field]));
  return digest(`${userid}\n${bytes.sort().join()}\n${textToHash(record, filled.sort())}`);
}

/** The fields as unambiguous text. U+0000 separates them, and needs no escaping because a record cannot hold it. */
export function textToHash(record: BibRecord, fields: readonly string[]): string {
  let text = '';
  for (const field of fields) {
    const value = record[field];
    text += typeof value === 'string' ? `${field}\0'${value}\0` : `${field}\0${canonical(value)}\0`;
  }
  return text;
}

/** Many ids to look up in an index. The subquery hides them from the planner, which would estimate rows for each. */
export function idsToProbe(ids: readonly number[]): RawBuilder<number[]> {
  return sql`(select ${ids}::bigint[])::bigint[]`;
}
