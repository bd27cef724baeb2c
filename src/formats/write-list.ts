import { LIST_FORMAT_NAMES, type LIST_FORMATS, type ListFormat, listFormat } from './list-formats.ts';
import type { ListExport } from './list/list-writer.ts';

export type { ListWriter } from './list/list-writer.ts';

type Writers = {
  [Name in ListFormat as 'writer' extends keyof (typeof LIST_FORMATS)[Name] ? Name : never]: ListExport;
};

/** The formats that a list can be exported in. */
export const LIST_WRITERS = Object.fromEntries(
  LIST_FORMAT_NAMES.map((name) => [name, listFormat(name).writer]).filter(([, writer]) => writer),
) as Writers;
