import { startBibtex } from './bibtex/write-bibtex.ts';
import { startCsl } from './csl/write-csl.ts';
import { startCsv } from './csv/write-csv.ts';
import type { ListWriter } from './list/list-writer.ts';
import { startRis } from './tagged/write-ris.ts';

export type { ListWriter } from './list/list-writer.ts';

interface ExportFormat {
  readonly mediaType: string;
  readonly extension: string;
  start(): ListWriter;
}

/** All are written in UTF-8. */
export const LIST_WRITERS = {
  bibtex: { mediaType: 'application/x-bibtex', extension: 'bib', start: startBibtex },
  ris: { mediaType: 'application/x-research-info-systems', extension: 'ris', start: startRis },
  csl: { mediaType: 'application/vnd.citationstyles.csl+json', extension: 'json', start: startCsl },
  csv: { mediaType: 'text/csv', extension: 'csv', start: startCsv },
} as const satisfies Record<string, ExportFormat>;
