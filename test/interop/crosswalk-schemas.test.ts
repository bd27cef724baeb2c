import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { oaiDc } from '../../src/formats/dublin-core/dublin-core.ts';
import { marcxml } from '../../src/formats/marcxml/marcxml.ts';
import { mets } from '../../src/formats/mets/mets.ts';
import { writeMets } from '../../src/formats/mets/write-mets.ts';
import { readOaiReply } from '../../src/formats/oai/read-reply.ts';
import { readXml } from '../../src/formats/xml/read-xml.ts';
import { ARTICLE, LINKS, wildRecords } from '../formats/crosswalks/sample-records.ts';
import { sharedPath } from '../support/shared.ts';
import { schemaErrors } from '../support/validate-xml.ts';

describe.each([
  ['oai_dc', oaiDc.write],
  ['marcxml', marcxml.write],
  ['mets', (record, links) => writeMets(record, links, ['mods', 'epdcx', 'dc', 'marcxml'])],
] as const)('%s', (schema, write) => {
  it('is valid whatever the record holds', () => {
    const records = [ARTICLE, {}, ...fc.sample(wildRecords, { seed: 7, numRuns: 40 })];
    for (const [at, record] of records.entries()) {
      expect(schemaErrors(write(record, at % 2 ? {} : LINKS).markup, schema)).toBe('');
    }
  });

  it('is refused with a stray element', () => {
    expect(schemaErrors(write(ARTICLE, LINKS).markup.replace('>', '><stray/>'), schema)).toContain('stray');
  });
});

it("the EM-Loader draft's manifest is read as printed", () => {
  const draft = readFileSync(sharedPath('background/em-loader-api-2008.txt'), 'utf8');
  const { record, files } = mets.read(readXml(draft.slice(draft.indexOf('<mets '), draft.indexOf('</mets>') + 7)));
  expect(record).toMatchObject({ refid: '4', journal: 'Neurocomputing', number: '' });
  expect(files).toEqual([{ href: 'pdf1.pdf', mediaType: 'application/pdf' }]);
});

describe('recorded OAI-PMH replies of EPrints', () => {
  const recordIn = (name) => {
    const reply = readFileSync(sharedPath('samples/eprints', `${name}.response.http`));
    return readOaiReply(reply.subarray(reply.indexOf('<?xml')), 'GetRecord').records[0];
  };

  it('give the journal, the DOI and the full text', () => {
    const { record, files } = oaiDc.read(recordIn('27-oai-getrecord').metadata);
    expect(record).toMatchObject({
      type: 'article',
      journal: 'Journal of Examples',
      volume: '12',
      number: '3',
      pages: '45-67',
      month: 'may',
      doi: '10.5555/example.2',
    });
    expect(files.map(({ href }) => new URL(href).pathname)).toEqual(['/id/eprint/2/1/paper.txt']);
  });

  it('give a retired item as deleted', () => expect(recordIn('29-oai-getrecord-retired').kind).toBe('deleted'));
});
