import { readFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { Ajv } from 'ajv';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readList } from '../../src/formats/read-list.ts';
import { runYielding } from '../../src/infra/event-loop.ts';
import { completeRecord } from '../../src/record/fields.ts';
import { publicRecord } from '../../src/record/public-record.ts';
import { recordProblem } from '../../src/record/validate.ts';
import { textContent } from '../../src/sword-client/package.ts';
import { FUNDED, wildRecords } from '../formats/crosswalks/sample-records.ts';
import { sharedPath } from '../support/shared.ts';
import { standInForTest } from '../support/stand-ins/for-test.ts';
import { ARTICLE, PDF } from '../support/stand-ins/outgoing-items.ts';
import { unzip } from '../support/stand-ins/unzip.ts';
import { schemaErrors } from '../support/validate-xml.ts';

const FILES = [
  PDF,
  { ...textContent('Paper.PDF', PDF.mediaType, '%PDF 2'), articleVersion: 'supplement' as const },
  textContent('dätä #1 50%.pdf', PDF.mediaType, '%PDF 3'),
];

const FOR_HAL = {
  file: { license: 'CC-BY-4.0', closedUntil: new Date(Date.now() + 1e10).toISOString().slice(0, 10) },
  localFields: { stamp: ['LAB'], audience: ['2'], jel: ['A.A1'], mesh: ['Tides'], localReference: ['R1', 'R2'] },
};

const limits = { maxEntries: 1000, maxEntryBytes: 2 ** 20, maxDepth: 64 };
const bibliography = readFileSync(sharedPath('samples/bibliographies/biblatex-examples.bib'));
const real = (await runYielding(readList(bibliography, { limits }))).entries.flatMap((entry) =>
  'fields' in entry ? [entry.fields] : [],
);
const oneOfEachType = [...new Map(real.map((record) => [record.type, record])).values()];
const wild = fc.sample(wildRecords, { seed: 5, numRuns: 200 }).filter((record) => !recordProblem(record as never));
/** With these, most records have what each platform needs, and so would really be sent. */
const ESSENTIALS = { author: undefined, author_list: ARTICLE.author_list, abstract: ARTICLE.abstract };
const RECORDS = [
  ARTICLE,
  ...['inproceedings', 'dataset', 'preprint'].map((type) => ({
    ...ARTICLE,
    ...FUNDED,
    type,
    booktitle: 'Papers',
    license: 'CC-BY-4.0',
    author_list: ARTICLE.author_list.map((person) => ({ ...person, ror: 'https://ror.org/052gg0110' })),
  })),
  ...oneOfEachType.map((record) => ({ ...record, ...ESSENTIALS })),
  ...wild.slice(0, 6).flatMap((odd) => [odd, { ...ARTICLE, ...odd, ...ESSENTIALS }]),
];

const sword3Metadata = new Ajv({ strict: false, validateFormats: false }).compile(
  JSON.parse(readFileSync(sharedPath('schemas/sword3/metadata.schema.json'), 'utf8')),
);
const json = (bytes: Buffer) =>
  sword3Metadata(JSON.parse(String(bytes))) ? '' : JSON.stringify(sword3Metadata.errors);
const xml = (schema: Parameters<typeof schemaErrors>[1]) => (bytes: Buffer) => schemaErrors(bytes, schema);
const VALIDATORS = {
  'mets.xml': xml('mets'),
  'meta.xml': xml('hal'),
  'entry.xml': xml('atom'),
  'wrapper.xml': xml('atom'),
  'metadata.json': json,
  'metadata/sword.json': json,
};

// EP3 XML, IMS manifests and RO-Crates have no schema among the samples.
describe.each([
  ['dspace', ['entry.xml']],
  ['dspace over 1.3', ['mets.xml']],
  ['arxiv', ['wrapper.xml']],
  ['hal', ['meta.xml'], { structure: 300 }],
  ['dataverse', ['entry.xml']],
  ['fedora', ['mets.xml']],
  ['ojs', ['mets.xml']],
  ['sword1', ['mets.xml']],
  ['sword2', ['entry.xml']],
  ['sword2 with METS only', ['mets.xml', 'entry.xml']],
  ['sword3', ['metadata.json', 'metadata/sword.json']],
] as const)('%s', (name, documents, options = {}) => {
  test(`${documents.join(' and ')} validate for whatever would be sent`, async () => {
    const target = await standInForTest(name, { options });
    const { client, outgoing: plain } = target.deliver();
    const checked: string[] = [];
    for (const [at, fields] of RECORDS.entries()) {
      const record = publicRecord(completeRecord(fields as never), { withEmails: client.capabilities.needsEmails });
      const files = FILES.map((file) => (name === 'hal' ? { ...file, ...FOR_HAL.file } : file));
      const localFields = name === 'hal' && at % 2 === 0 ? FOR_HAL.localFields : {};
      const outgoing = { ...plain, record, files: at % 3 === 2 ? [] : files, localFields };
      if ((await client.check(outgoing)).needs.length > 0) continue;
      for (const body of await client.preview(outgoing)) {
        const bytes = Buffer.concat(await Readable.from(body.open()).toArray());
        const parts = body.mediaType === 'application/zip' ? await unzip(bytes) : { [body.name]: bytes };
        for (const part of Object.keys(parts).filter((found) => found in VALIDATORS)) {
          expect(VALIDATORS[part](parts[part]), JSON.stringify(record)).toBe('');
          checked.push(part);
        }
      }
    }
    expect(new Set(checked)).toEqual(new Set(documents));
    expect(checked.length).toBeGreaterThan(3);
  });
});
