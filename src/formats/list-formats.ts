import type { ListEntry } from '../record/list-entry.ts';
import { readBibtex } from './bibtex/read-bibtex.ts';
import { BIBTEX_EXPORT } from './bibtex/write-bibtex.ts';
import { CSL_EXPORT } from './csl/write-csl.ts';
import { readCsv } from './csv/read-csv.ts';
import { CSV_EXPORT } from './csv/write-csv.ts';
import { readJats } from './jats/read-jats.ts';
import type { ReaderOptions } from './list/list-options.ts';
import type { ListExport } from './list/list-writer.ts';
import type { ListText } from './list/list-text.ts';
import type { Steps } from './list/steps.ts';
import { readNbib } from './tagged/read-nbib.ts';
import { readRis } from './tagged/read-ris.ts';
import { readWos } from './tagged/read-wos.ts';
import { RIS_EXPORT } from './tagged/write-ris.ts';

export interface ListFormatDefinition {
  /** Matches the start of a record. JSON, JATS and tables have none, because they are recognised by their structure. */
  readonly recordStart?: RegExp;
  /** The two JSON formats have none, because they share a parser and can be told apart only after it has run. */
  readonly read?: (source: ListText, options: ReaderOptions) => Steps<ListEntry[]>;
  readonly writer?: ListExport;
}

/** The formats of a list. To add one, write its module and give it a line here. */
export const LIST_FORMATS = {
  json: {},
  bibtex: { recordStart: /(?:^|[\s},])@[ \t]{0,80}[a-z]{1,40}\s{0,80}[{(]/im, read: readBibtex, writer: BIBTEX_EXPORT },
  ris: { recordStart: /^[ \t]{0,8}TY(?: {1,3}|\t)-/im, read: readRis, writer: RIS_EXPORT },
  csl: { writer: CSL_EXPORT },
  nbib: { recordStart: /^PMID ?- ?\d/im, read: readNbib },
  wos: { recordStart: /^PT [A-Z] *$/m, read: readWos },
  jats: { read: readJats },
  csv: { read: readCsv, writer: CSV_EXPORT },
} satisfies Record<string, ListFormatDefinition>;

export type ListFormat = keyof typeof LIST_FORMATS;
export const LIST_FORMAT_NAMES = Object.keys(LIST_FORMATS) as ListFormat[];

export function listFormat(name: ListFormat): ListFormatDefinition {
  return LIST_FORMATS[name];
}
