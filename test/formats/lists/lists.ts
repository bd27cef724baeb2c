import { readList } from '../../../src/formats/read-list.ts';
import { LIST_WRITERS } from '../../../src/formats/write-list.ts';
import { runYielding } from '../../../src/infra/event-loop.ts';

export const limits = { maxEntries: 100_000, maxEntryBytes: 2 ** 21, maxDepth: 64 };

export async function entriesIn(input: string | Buffer, options = {}): Promise<any[]> {
  return (await runYielding(readList(Buffer.from(input), { limits, ...options }))).entries;
}

/** Each entry's fields, or the message of a broken one. */
export async function read(input: string | Buffer, options = {}): Promise<any[]> {
  return (await entriesIn(input, options)).map((entry) => entry.fields ?? entry.message);
}

export function write(format: string, entries: any[]): string {
  const writer = LIST_WRITERS[format].start();
  return writer.head + entries.map((entry) => writer.entry(entry)).join('') + writer.tail;
}

/** The same paper, as each program writes it. */
export const SAMPLES = {
  bibtex: `@article{k,
  author = {M{\\"o}ller, Hans and van der Berg, Eva},
  title = {The “Cortex”},
  journal = {Neurocomputing},
  year = 2000, month = jun, pages = {1041--1046},
  doi = {10.5555/1}
}
`,
  ris: `TY  - JOUR
AU  - Möller, Hans
AU  - van der Berg, Eva
TI  - The “Cortex”
T2  - Neurocomputing
PY  - 2000/06//
SP  - 1041
EP  - 1046
DO  - https://doi.org/10.5555/1
ER  - 
`,
  nbib: `PMID- 1
DP  - 2000 Jun
TI  - The
      “Cortex”
PG  - 1041-6
LID - 10.5555/1 [doi]
FAU - Möller, Hans
AU  - Möller H
FAU - van der Berg, Eva
AU  - van der Berg E
JT  - Neurocomputing
`,
  wos: `FN Clarivate Analytics Web of Science
VR 1.0
PT J
AU Moller, H
   van der Berg, E
AF Möller, Hans
   van der Berg, Eva
TI The
   “Cortex”
SO Neurocomputing
PD JUN
PY 2000
BP 1041
EP 1046
DI 10.5555/1
ER

EF
`,
  csl: `[{"id": "k", "type": "article-journal", "title": "The “<i>Cortex</i>”", "container-title": "Neurocomputing",
 "author": [{"family": "Möller", "given": "Hans"}, {"family": "Berg", "given": "Eva", "non-dropping-particle": "van der"}],
 "issued": {"date-parts": [[2000, 6]]}, "page": "1041–1046", "DOI": "10.5555/1"}]
`,
  csv: `Item Type,Author,Title,Publication Title,Date,Pages,DOI
journalArticle,"Möller, Hans; van der Berg, Eva",The “Cortex”,Neurocomputing,2000-06,1041-1046,10.5555/1
`,
};

export const PAPER = {
  type: 'article',
  title: 'The “Cortex”',
  author: 'Möller, Hans and van der Berg, Eva',
  author_list: [
    { first: 'Hans', middle: '', last: 'Möller' },
    { first: 'Eva', middle: '', last: 'van der Berg' },
  ],
  journal: 'Neurocomputing',
  year: '2000',
  month: 'jun',
  pages: '1041-1046',
  doi: '10.5555/1',
};
